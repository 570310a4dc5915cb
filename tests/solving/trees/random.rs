//! Random dynamic fault trees, and their Galileo text.

use crate::models::Draw;

pub enum Element {
    /// It fails as its last phase ends.
    Part {
        rate: f64,
        dormancy: f64,
        phases: u32,
    },
    /// It has failed from the start with this chance, and otherwise only a dependency fails it.
    Coin(f64),
    Gate(Gate, Vec<usize>),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Gate {
    And,
    Or,
    AtLeast(usize),
    PriorityAnd { inclusive: bool },
    PriorityOr { inclusive: bool },
    Spare,
}

pub struct Dependency {
    pub chance: f64,
    pub trigger: usize,
    pub dependents: Vec<usize>,
}

/// Children come before their parents, and the last element is the top.
#[derive(Default)]
pub struct Tree {
    pub elements: Vec<Element>,
    pub dependencies: Vec<Dependency>,
    pub sequence: Vec<usize>,
    pub mutex: Vec<usize>,
}

impl Tree {
    pub fn draw(seed: u64) -> Tree {
        let (mut tree, draw) = (Tree::default(), &mut Draw::new(seed));
        let mut open: Vec<usize> = (0..draw.int(2..=4)).map(|_| tree.add_part(draw)).collect();
        let shared: Vec<usize> = (0..draw.int(0..=2)).map(|_| tree.add_module(draw, 1)).collect();
        for _ in 0..draw.int(i64::from(!shared.is_empty())..=2) {
            let mut children = vec![tree.add_module(draw, 1)];
            children.extend(&shared);
            if children.len() == 1 || draw.chance(0.2) {
                children.push(tree.add_module(draw, 1));
            }
            open.push(tree.add(Element::Gate(Gate::Spare, children)));
        }
        // A gate takes some elements that have no parent yet, and may share another.
        while open.len() > 1 {
            let count = draw.int(2..=3).min(open.len() as i64);
            let mut children: Vec<usize> =
                (0..count).map(|_| open.remove(place(draw, open.len()))).collect();
            let other = place(draw, tree.elements.len());
            if draw.chance(0.4) && !children.contains(&other) {
                children.insert(place(draw, children.len()), other);
            }
            let inclusive = draw.chance(0.5);
            let gate = draw.one_of(&[
                Gate::And,
                Gate::Or,
                Gate::Or,
                Gate::AtLeast(2),
                Gate::PriorityAnd { inclusive },
                Gate::PriorityOr { inclusive },
            ]);
            open.push(tree.add(Element::Gate(gate, children)));
        }
        for _ in 0..draw.int(0..=2) {
            let trigger = place(draw, tree.elements.len() - 1);
            let mut dependents = tree.two_parts(draw);
            dependents.retain(|&own| own != trigger);
            let chance = draw.one_of(&[1.0, 1.0, 0.4]);
            tree.dependencies.push(Dependency { chance, trigger, dependents });
        }
        if draw.chance(0.25) {
            tree.sequence = tree.two_parts(draw);
        }
        if draw.chance(0.15) {
            tree.mutex = tree.two_parts(draw);
        }
        tree
    }

    fn add(&mut self, element: Element) -> usize {
        self.elements.push(element);
        self.elements.len() - 1
    }

    fn add_part(&mut self, draw: &mut Draw) -> usize {
        let (rate, dormancy) = (draw.scale(0.3, 3.0), draw.one_of(&[0.0, 0.3, 1.0]));
        let phases = draw.one_of(&[1, 1, 1, 1, 2]);
        let is_a_coin = draw.chance(0.08);
        self.add(if is_a_coin {
            Element::Coin(0.3)
        } else {
            Element::Part { rate, dormancy, phases }
        })
    }

    /// A child of a spare gate. It shares nothing with another.
    fn add_module(&mut self, draw: &mut Draw, depth: u32) -> usize {
        if depth == 0 || draw.chance(0.65) {
            return self.add_part(draw);
        }
        let children = (0..2).map(|_| self.add_module(draw, depth - 1)).collect();
        self.add(Element::Gate(draw.one_of(&[Gate::And, Gate::Or, Gate::Spare]), children))
    }

    fn two_parts(&self, draw: &mut Draw) -> Vec<usize> {
        let is_a_part = |&own: &usize| !matches!(self.elements[own], Element::Gate(..));
        let mut parts: Vec<usize> = (0..self.elements.len()).filter(is_a_part).collect();
        (0..2).map(|_| parts.remove(place(draw, parts.len()))).collect()
    }

    pub fn text(&self) -> String {
        let names =
            |all: &[usize]| all.iter().map(|own| format!(" \"e{own}\"")).collect::<String>();
        let order = |inclusive| if inclusive { "incl" } else { "excl" };
        let mut text = format!("toplevel \"e{}\";\n", self.elements.len() - 1);
        for (number, element) in self.elements.iter().enumerate() {
            let rest = match *element {
                Element::Part { rate, dormancy, phases: 1 } => {
                    format!("lambda={rate} dorm={dormancy}")
                }
                Element::Part { rate, dormancy, phases } => {
                    format!("lambda={rate} phases={phases} dorm={dormancy}")
                }
                Element::Coin(chance) => format!("prob={chance}"),
                Element::Gate(gate, ref children) => {
                    let word = match gate {
                        Gate::And => "and".to_owned(),
                        Gate::Or => "or".to_owned(),
                        Gate::AtLeast(least) => format!("vot{least}"),
                        Gate::PriorityAnd { inclusive } => format!("pand-{}", order(inclusive)),
                        Gate::PriorityOr { inclusive } => format!("por-{}", order(inclusive)),
                        Gate::Spare => "wsp".to_owned(),
                    };
                    word + &names(children)
                }
            };
            text += &format!("\"e{number}\" {rest};\n");
        }
        for (number, Dependency { chance, trigger, dependents }) in
            self.dependencies.iter().enumerate()
        {
            let word = if *chance == 1.0 { "fdep".to_owned() } else { format!("pdep={chance}") };
            text += &format!("\"d{number}\" {word} \"e{trigger}\"{};\n", names(dependents));
        }
        for (word, children) in [("seq", &self.sequence), ("mutex", &self.mutex)] {
            if !children.is_empty() {
                text += &format!("\"the {word}\" {word}{};\n", names(children));
            }
        }
        text
    }
}

fn place(draw: &mut Draw, count: usize) -> usize {
    draw.int(0..=count as i64 - 1) as usize
}
