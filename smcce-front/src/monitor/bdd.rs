//! Reduced ordered binary decision diagrams, with a budget on the work spent on them.
//!
//! The tables are plain vectors because macros usually run unoptimised, where `HashMap` is slow.

use std::collections::HashMap;

/// A Boolean function. Equal functions have equal handles.
pub type Bdd = u32;
pub const FALSE: Bdd = 0;
pub const TRUE: Bdd = 1;

/// The budget has run out.
#[derive(Debug)]
pub struct Exhausted;
pub type Work<T = Bdd> = Result<T, Exhausted>;

// Third operands that no diagram has, so that all operations share one cache.
const CONSTRAIN: u32 = u32::MAX;
const AND_EXISTS: u32 = u32::MAX - 1;
/// What a look-up in a `HashMap` costs, in steps.
const LOOKUP_COST: usize = 4;

/// A test of the variable `level`. Lower levels are nearer the root.
#[derive(Clone, Copy)]
pub struct Branch {
    pub level: u32,
    pub low: Bdd,
    pub high: Bdd,
}

/// A function to put in the place of each variable, and the results so far.
pub struct Substitution {
    images: Vec<Bdd>,
    done: HashMap<Bdd, Bdd>,
}

impl Substitution {
    /// Replaces nothing yet; every variable that occurs has to be `set` before it is applied.
    pub fn new() -> Self {
        Self { images: Vec::new(), done: HashMap::new() }
    }

    pub fn set(&mut self, level: u32, image: Bdd) {
        let level = level as usize;
        self.images.resize(self.images.len().max(level + 1), FALSE);
        self.images[level] = image;
    }
}

/// The store of all diagrams.
pub struct Bdds {
    branches: Vec<Branch>,
    /// Open addressing over `branches`; `FALSE` marks a free slot.
    unique: Vec<Bdd>,
    /// Three operands and their result. A collision overwrites.
    cache: Vec<[u32; 4]>,
    budget: usize,
}

fn slot(a: u32, b: u32, c: u32, slots: usize) -> usize {
    const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
    let mixed = ((a as u64) << 42 ^ (b as u64) << 21 ^ c as u64).wrapping_mul(ODD);
    ((mixed ^ mixed >> 32).wrapping_mul(ODD) >> 32) as usize & (slots - 1)
}

impl Bdds {
    pub fn new(budget: usize) -> Self {
        let branches = [FALSE, TRUE].map(|f| Branch { level: u32::MAX, low: f, high: f }).to_vec();
        Self { branches, unique: vec![FALSE; 1024], cache: vec![[0; 4]; 1024], budget }
    }

    /// Runs a task on a budget of its own.
    pub fn within(&mut self, budget: usize, task: impl FnOnce(&mut Self) -> Work) -> Work {
        let saved = std::mem::replace(&mut self.budget, budget);
        let result = task(self);
        self.budget = saved;
        result
    }

    fn spend(&mut self, steps: usize) -> Work<()> {
        if self.budget < steps {
            return Err(Exhausted);
        }
        self.budget -= steps;
        Ok(())
    }

    /// The first test of `f`. A constant's level lies below every variable.
    pub fn top(&self, f: Bdd) -> Branch {
        self.branches[f as usize]
    }

    pub fn variable(&mut self, level: u32) -> Bdd {
        self.branch(level, FALSE, TRUE)
    }

    pub fn not(&mut self, f: Bdd) -> Work {
        self.choose(f, FALSE, TRUE)
    }

    pub fn and(&mut self, f: Bdd, g: Bdd) -> Work {
        self.choose(f, g, FALSE)
    }

    pub fn or(&mut self, f: Bdd, g: Bdd) -> Work {
        self.choose(f, TRUE, g)
    }

    /// `if f { g } else { h }`.
    pub fn choose(&mut self, f: Bdd, g: Bdd, h: Bdd) -> Work {
        if f == TRUE || g == h {
            return Ok(g);
        } else if f == FALSE {
            return Ok(h);
        } else if g == TRUE && h == FALSE {
            return Ok(f);
        } else if let Some(known) = self.recall(f, g, h) {
            return Ok(known);
        }
        self.spend(1)?;
        let level = self.top(f).level.min(self.top(g).level).min(self.top(h).level);
        let a = self.split(f, level);
        let b = self.split(g, level);
        let c = self.split(h, level);
        let low = self.choose(a.0, b.0, c.0)?;
        let high = self.choose(a.1, b.1, c.1)?;
        let result = self.branch(level, low, high);
        Ok(self.remember(f, g, h, result))
    }

    /// The generalised cofactor: one function for all those that agree with `f` wherever `care`
    /// holds. It commutes with every Boolean operation.
    pub fn constrain(&mut self, f: Bdd, care: Bdd) -> Work {
        if care <= TRUE || f <= TRUE {
            return Ok(f);
        } else if let Some(known) = self.recall(f, care, CONSTRAIN) {
            return Ok(known);
        }
        self.spend(1)?;
        let level = self.top(f).level.min(self.top(care).level);
        let (a, b) = (self.split(f, level), self.split(care, level));
        let result = if b.0 == FALSE {
            self.constrain(a.1, b.1)?
        } else if b.1 == FALSE {
            self.constrain(a.0, b.0)?
        } else {
            let low = self.constrain(a.0, b.0)?;
            let high = self.constrain(a.1, b.1)?;
            self.branch(level, low, high)
        };
        Ok(self.remember(f, care, CONSTRAIN, result))
    }

    /// Where `f && g` holds for some values of the variables at odd levels.
    pub fn and_exists_odd(&mut self, f: Bdd, g: Bdd) -> Work {
        if f == FALSE || g == FALSE {
            return Ok(FALSE);
        } else if f == TRUE && g == TRUE {
            return Ok(TRUE);
        } else if let Some(known) = self.recall(f, g, AND_EXISTS) {
            return Ok(known);
        }
        self.spend(1)?;
        let level = self.top(f).level.min(self.top(g).level);
        let (a, b) = (self.split(f, level), self.split(g, level));
        let low = self.and_exists_odd(a.0, b.0)?;
        let high = self.and_exists_odd(a.1, b.1)?;
        let result =
            if level % 2 == 1 { self.or(low, high)? } else { self.branch(level, low, high) };
        Ok(self.remember(f, g, AND_EXISTS, result))
    }

    /// Replaces all the variables of `f` at once.
    pub fn substitute(&mut self, f: Bdd, with: &mut Substitution) -> Work {
        if f <= TRUE {
            return Ok(f);
        }
        self.spend(LOOKUP_COST)?;
        if let Some(&known) = with.done.get(&f) {
            return Ok(known);
        }
        let Branch { level, low, high } = self.top(f);
        let (low, high) = (self.substitute(low, with)?, self.substitute(high, with)?);
        let result = self.choose(with.images[level as usize], high, low)?;
        with.done.insert(f, result);
        Ok(result)
    }

    fn split(&self, f: Bdd, level: u32) -> (Bdd, Bdd) {
        let top = self.top(f);
        if top.level == level { (top.low, top.high) } else { (f, f) }
    }

    fn recall(&self, f: u32, g: u32, h: u32) -> Option<Bdd> {
        let [a, b, c, result] = self.cache[slot(f, g, h, self.cache.len())];
        if a == f && b == g && c == h { Some(result) } else { None }
    }

    fn remember(&mut self, f: u32, g: u32, h: u32, result: Bdd) -> Bdd {
        let at = slot(f, g, h, self.cache.len());
        self.cache[at] = [f, g, h, result];
        result
    }

    fn branch(&mut self, level: u32, low: Bdd, high: Bdd) -> Bdd {
        if low == high {
            return low;
        }
        if 2 * self.branches.len() > self.unique.len() {
            self.grow();
        }
        let branch = Branch { level, low, high };
        let at = self.find(branch);
        if self.unique[at] == FALSE {
            self.unique[at] = self.branches.len() as Bdd;
            self.branches.push(branch);
        }
        self.unique[at]
    }

    /// The slot that holds a branch, or else the free one where it belongs.
    fn find(&self, Branch { level, low, high }: Branch) -> usize {
        let slots = self.unique.len();
        let mut at = slot(level, low, high, slots);
        loop {
            let f = self.unique[at];
            let found = self.top(f);
            if f == FALSE || (found.level == level && found.low == low && found.high == high) {
                return at;
            }
            at = (at + 1) & (slots - 1);
        }
    }

    fn grow(&mut self) {
        let slots = 4 * self.unique.len();
        self.unique = vec![FALSE; slots];
        self.cache = vec![[0; 4]; slots.min(1 << 20)];
        for f in TRUE + 1..self.branches.len() as Bdd {
            let at = self.find(self.top(f));
            self.unique[at] = f;
        }
    }
}
