//! A tree whose names are resolved, and which has a meaning.

use std::collections::{HashMap, HashSet};

use super::parts::{Life, Part};
use super::statements::{Kind, Statement, Written};
use crate::diagnostics::{Diagnostics, MOST_MESSAGES, Outcome, nearest};
use crate::limits;
use crate::syntax::{Expr, Name};

pub(super) struct Element {
    pub name: Name,
    pub kind: Kind,
    pub word: String,
    pub children: Vec<usize>,
    /// The gates that it is a child of.
    pub parents: Vec<usize>,
    /// The `seq`s and `mutex`es that it is a child of.
    pub restrictions: Vec<usize>,
    /// The links that it is the dependent of, and those that it is the trigger of.
    pub causes: Vec<usize>,
    pub effects: Vec<usize>,
    /// Its place in [`Tree::bottom_up`].
    pub rank: usize,
}

/// One dependent part of a dependency.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub dependency: usize,
    pub trigger: usize,
    pub dependent: usize,
}

pub(super) struct Tree {
    pub elements: Vec<Element>,
    pub top: usize,
    pub parameters: Vec<(Name, Option<Expr>)>,
    /// In the order of the file, which is that in which they take effect.
    pub links: Vec<Link>,
    /// The parts and the gates, by their height and then as in the file.
    pub bottom_up: Vec<usize>,
}

impl Element {
    pub fn part(&self) -> Option<&Part> {
        if let Kind::Part(part) = &self.kind { Some(part) } else { None }
    }

    /// Whether it is a part or a gate. The others only act on those.
    pub fn can_fail(&self) -> bool {
        !self.is_restriction() && !matches!(self.kind, Kind::Dependency(_))
    }

    pub fn is_restriction(&self) -> bool {
        matches!(self.kind, Kind::Sequence | Kind::Mutex)
    }

    /// Whether it is a gate that minds the order of failures.
    pub fn is_dynamic(&self) -> bool {
        matches!(self.kind, Kind::PriorityAnd { .. } | Kind::PriorityOr { .. } | Kind::Spare)
    }
}

impl Tree {
    pub fn new(written: Written, diagnostics: &mut Diagnostics) -> Outcome<Tree> {
        let Written { top, parameters, statements } = written;
        let (top, children) = resolve(&top, &statements, diagnostics)?;
        let element = |(Statement { name, kind, word, .. }, children)| {
            let (parents, restrictions, causes, effects) = Default::default();
            Element { name, kind, word, children, parents, restrictions, causes, effects, rank: 0 }
        };
        let elements = statements.into_iter().zip(children).map(element).collect();
        let mut tree = Tree { elements, top, parameters, links: Vec::new(), bottom_up: Vec::new() };
        let mut outcome = Ok(());
        for place in 0..tree.elements.len() {
            let site = tree.elements[place].name.site;
            outcome =
                outcome.and(tree.connect(place).map_err(|cause| diagnostics.error(site, cause)));
        }
        outcome?;
        tree.rank(diagnostics)?;
        tree.check_lives(diagnostics)?;
        Ok(tree)
    }

    pub fn name(&self, element: usize) -> &str {
        &self.elements[element].name.text
    }

    pub fn parts(&self) -> impl Iterator<Item = (usize, &Part)> {
        self.elements.iter().enumerate().filter_map(|(place, own)| Some((place, own.part()?)))
    }

    /// Some elements and all that a relation leads to from them.
    pub fn closure<I: Iterator<Item = usize>>(
        &self,
        from: impl IntoIterator<Item = usize>,
        next: impl Fn(usize) -> I,
    ) -> Vec<usize> {
        let mut is_met = HashSet::new();
        let mut met: Vec<usize> = from.into_iter().filter(|&own| is_met.insert(own)).collect();
        let mut done = 0;
        while let Some(&element) = met.get(done) {
            met.extend(next(element).filter(|&own| is_met.insert(own)));
            done += 1;
        }
        met
    }

    /// An element and the gates above it, from the bottom up.
    pub fn above(&self, element: usize) -> Vec<usize> {
        let mut above = self.closure([element], |own| self.elements[own].parents.iter().copied());
        above.sort_by_key(|&own| self.elements[own].rank);
        above
    }

    /// The elements whose failure may bring that of this one at once: its children, and its triggers.
    pub fn inputs(&self, element: usize) -> impl Iterator<Item = usize> {
        let Element { children, causes, .. } = &self.elements[element];
        children.iter().copied().chain(causes.iter().map(|&link| self.links[link].trigger))
    }

    /// Checks an element's children, and tells them of it.
    fn connect(&mut self, place: usize) -> Result<(), String> {
        let Element { name, kind, word, children, .. } = &self.elements[place];
        let (name, written) = (&name.text, children.len());
        let can_fail = |&child: &usize| self.elements[child].can_fail();
        if place == self.top && !can_fail(&place) {
            return Err(format!(
                "`{name}` is a `{word}`, which never fails, so it cannot be the top event"
            ));
        } else if let Some(&child) =
            children.iter().find(|child| !can_fail(&place) && !can_fail(child))
        {
            return Err(format!(
                "`{}` never fails, so it cannot be a child of the `{word}` `{name}`",
                self.name(child)
            ));
        }
        // Files hang their dependencies under a gate, only so that the tree is connected.
        let children: Vec<usize> = children.iter().copied().filter(can_fail).collect();
        let count = children.len();
        let mut seen = HashSet::new();
        let repeated =
            children.iter().find(|&&child| !seen.insert(child)).map(|&child| self.name(child));
        let gate = children.iter().skip(1).find(|&&child| self.elements[child].part().is_none());
        match (kind, repeated) {
            (Kind::Part(_), _) => {}
            (Kind::Dependency(_), _) if count < 2 => {
                return Err(format!(
                    "the `{word}` `{name}` needs a trigger, and then the parts that it fails"
                ));
            }
            (Kind::Dependency(_), _) => {
                if let Some(&gate) = gate {
                    return Err(format!(
                        "the `{word}` `{name}` fails the gate `{}`, and only parts can be dependent; put the trigger and that gate under an `or`",
                        self.name(gate)
                    ));
                }
            }
            _ if count == 0 => return Err(format!("the gate `{name}` has no child that can fail")),
            (Kind::And | Kind::Or, _) => {}
            (_, Some(child)) => return Err(format!("`{child}` is a child of `{name}` twice")),
            (&Kind::Vote { of: Some(of), .. }, _) if of != count && of != written => {
                return Err(format!("`{name}` is a `{word}` gate, but has {count} children"));
            }
            (&Kind::Vote { least, .. }, _) if !(1..=count).contains(&least) => {
                return Err(format!(
                    "`{name}` needs {least} of its children to fail, which must be from 1 to {count}"
                ));
            }
            _ => {}
        }
        match kind {
            Kind::Dependency(_) => {
                let is_sure = |own: &Link, elements: &[Element]| {
                    matches!(elements[own.dependency].kind, Kind::Dependency(None))
                };
                for &dependent in &children[1..] {
                    let link = Link { dependency: place, trigger: children[0], dependent };
                    let mut earlier =
                        self.elements[dependent].causes.iter().map(|&own| &self.links[own]);
                    let covers = |own: &Link| {
                        own.dependency == place
                            || (own.trigger == link.trigger && is_sure(own, &self.elements))
                    };
                    if dependent != link.trigger && !earlier.any(covers) {
                        self.elements[dependent].causes.push(self.links.len());
                        self.elements[link.trigger].effects.push(self.links.len());
                        self.links.push(link);
                    }
                }
            }
            Kind::Sequence | Kind::Mutex => {
                children.iter().for_each(|&own| self.elements[own].restrictions.push(place))
            }
            _ => children.iter().for_each(|&own| self.elements[own].parents.push(place)),
        }
        self.elements[place].children = children;
        Ok(())
    }

    /// Orders the elements from the bottom up, unless some are their own descendants.
    fn rank(&mut self, diagnostics: &mut Diagnostics) -> Outcome<()> {
        let elements = &self.elements;
        let mut waiting: Vec<usize> = elements
            .iter()
            .map(|own| if own.can_fail() { own.children.len() } else { 0 })
            .collect();
        let (mut level, mut order): (Vec<usize>, _) =
            (self.parts().map(|own| own.0).collect(), Vec::new());
        for height in 0.. {
            let Some(&first) = level.first() else { break };
            if height > limits::TREE_DEPTH {
                let message = format!(
                    "the tree is more than {} gates deep, which is the limit",
                    limits::TREE_DEPTH
                );
                return Err(diagnostics.error(elements[first].name.site, message));
            }
            let parents = level.iter().flat_map(|&own| &elements[own].parents).copied();
            let mut next: Vec<usize> = parents
                .filter(|&parent| {
                    waiting[parent] -= 1;
                    waiting[parent] == 0
                })
                .collect();
            next.sort_unstable();
            order.append(&mut std::mem::replace(&mut level, next));
        }
        if let Some(start) = waiting.iter().position(|&own| own > 0) {
            let below = |&own: &usize| {
                elements[own].children.iter().copied().find(|&child| waiting[child] > 0)
            };
            // A walk that is as long as the tree ends inside the cycle.
            let inside =
                std::iter::successors(Some(start), below).nth(elements.len()).unwrap_or(start);
            let others =
                std::iter::successors(below(&inside), below).take_while(|&own| own != inside);
            let cycle: Vec<&str> = [inside]
                .into_iter()
                .chain(others)
                .chain([inside])
                .map(|own| self.name(own))
                .collect();
            let message = format!("the gates form a cycle: `{}`", cycle.join("` has `"));
            return Err(diagnostics.error(elements[inside].name.site, message));
        }
        order.iter().enumerate().for_each(|(rank, &own)| self.elements[own].rank = rank);
        self.bottom_up = order;
        Ok(())
    }

    /// Refuses the repairs and the lives whose meaning tools do not agree on.
    fn check_lives(&self, diagnostics: &mut Diagnostics) -> Outcome<()> {
        let mut outcome = Ok(());
        for (place, part) in self.parts() {
            let describe =
                |own: usize| format!("the `{}` `{}`", self.elements[own].word, self.name(own));
            let ages = matches!(part.life, Life::Weibull { .. } | Life::Lognormal { .. });
            let above = if ages || part.repair.is_some() { self.above(place) } else { continue };
            let obstacle = above.iter().find_map(|&own| {
                let element = &self.elements[own];
                let link = element.causes.iter().chain(&element.effects).next();
                let other = element
                    .restrictions
                    .first()
                    .copied()
                    .or(link.map(|&own| self.links[own].dependency));
                element.is_dynamic().then_some(own).or(other)
            });
            if let Some((repair, obstacle)) = part.repair.as_ref().zip(obstacle) {
                let message = format!(
                    "a `repair` under {} is not supported, as it has no one meaning; repairs may only be under `and`, `or` and voting gates, so use those, or write guarded commands that say what a repair does",
                    describe(obstacle)
                );
                outcome = Err(diagnostics.error(repair.site, message));
            } else if let Some(&restriction) =
                above[1..].iter().find_map(|&own| self.elements[own].restrictions.first())
            {
                let message = format!(
                    "a part that ages is not supported beneath a gate of {}",
                    describe(restriction)
                );
                outcome = Err(diagnostics.error(self.elements[place].name.site, message));
            }
        }
        outcome
    }
}

/// The places of the top event, and of each element's children.
fn resolve(
    top: &Name,
    statements: &[Statement],
    diagnostics: &mut Diagnostics,
) -> Outcome<(usize, Vec<Vec<usize>>)> {
    let (mut places, mut outcome) = (HashMap::new(), Ok(()));
    for (place, Statement { name, .. }) in statements.iter().enumerate() {
        let first = *places.entry(&*name.text).or_insert(place);
        if first != place {
            diagnostics.error(
                statements[first].name.site,
                format!("`{}` is first declared here", name.text),
            );
            outcome =
                Err(diagnostics
                    .error(name.site, format!("the name `{}` is declared twice", name.text)));
        }
    }
    let mut unknown = 0;
    let mut find = |name: &Name| {
        places.get(&*name.text).copied().unwrap_or_else(|| {
            unknown += 1;
            if unknown <= MOST_MESSAGES {
                let near = nearest(&name.text, statements.iter().map(|own| &*own.name.text));
                let hint = near.map_or(String::new(), |near| format!("; did you mean `{near}`?"));
                outcome = Err(
                    diagnostics.error(name.site, format!("unknown name `{}`{hint}", name.text))
                );
            }
            0
        })
    };
    let top = find(top);
    let children =
        statements.iter().map(|own| own.children.iter().map(&mut find).collect()).collect();
    outcome.map(|()| (top, children))
}
