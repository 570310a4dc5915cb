//! From the syntax tree to the IR: names are resolved, types checked and loops unrolled.

mod array;
mod builtin;
mod combination;
mod command;
mod declare;
mod delay;
mod draw;
mod event;
mod expr;
mod firing;
mod function;
mod names;
mod parameter;
mod property;
mod quantity;
mod reaction;
mod result;
mod reversible;
mod samples;
mod start;
mod synchronise;

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;
use std::rc::Rc;

use crate::diagnostics::{Diagnostics, Outcome, Reported, Site};
use crate::ir::{Builder, Doc, Graph, Id, Model};
use crate::limits;
use crate::syntax::{Binder, Source};
use draw::Draws;
use names::{Global, Local};

/// As much of the model as is sound; the rest is reported.
pub fn lower(source: &Source, diagnostics: &mut Diagnostics) -> Model {
    let mut lowerer = Lowerer {
        builder: Builder::default(),
        source,
        diagnostics,
        globals: Vec::new(),
        positions: HashMap::new(),
        locals: Vec::new(),
        turns: Vec::new(),
        discrete: source.header.as_ref().is_some_and(|header| header.discrete),
        families: BTreeMap::from([(String::new(), Vec::new())]),
        firings: None,
        in_reward: false,
        keeps_reward_whole: false,
        amounts: Vec::new(),
        draws: Draws::default(),
        init: None,
        deadlock: None,
        depth: 0,
        work: 0,
        refused: None,
    };
    lowerer.declarations(&source.declarations);
    lowerer.add_random_start();
    source.lowered_first.iter().for_each(|name| _ = lowerer.lookup(name));
    lowerer.builder.model.tree.clone_from(&source.tree);
    source.start.iter().for_each(|condition| _ = lowerer.start(condition));
    lowerer.init = Some(lowerer.builder.init());
    lowerer.commands(&source.statements);
    lowerer.warn_of_rounding();
    lowerer.deadlock = Some(lowerer.builder.deadlock());
    lowerer.properties(&source.properties);
    lowerer.outputs(&source.outputs);
    lowerer.show(&source.shown);
    lowerer.finish_names(&source.bound);
    if lowerer.refused.is_some() {
        // Checking half of a model that is too large would only delay the refusal.
        lowerer.builder.model.commands.clear();
    }
    lowerer.builder.model
}

#[derive(Clone)]
enum Value {
    Scalar(Id),
    /// The index of the first element, and the elements, which all have one shape.
    Array(i64, Rc<[Value]>),
}

struct Lowerer<'a> {
    builder: Builder,
    source: &'a Source,
    diagnostics: &'a mut Diagnostics,
    globals: Vec<Global<'a>>,
    positions: HashMap<&'a str, usize>,
    /// The innermost is last.
    locals: Vec<Local<'a>>,
    /// The index of each enclosing `for`.
    turns: Vec<(&'a str, i64)>,
    discrete: bool,
    /// The commands with each label or action.
    families: BTreeMap<String, Vec<usize>>,
    /// Inside a reward that may count firings, the rate that each count stands for.
    firings: Option<Vec<Id>>,
    /// Inside a reward, a condition counts as 0 or 1.
    in_reward: bool,
    /// A distribution tells values apart by their last bit, which taking a reward apart may change.
    keeps_reward_whole: bool,
    /// What a file's events assign to counts, before it is rounded.
    amounts: Vec<(Id, Site)>,
    draws: Draws,
    /// Known once the variables are.
    init: Option<Id>,
    /// Known once the commands are.
    deadlock: Option<Id>,
    depth: usize,
    work: usize,
    /// Set once the model is past a limit, after which nothing more is unrolled.
    refused: Option<Reported>,
}

impl<'a> Lowerer<'a> {
    fn graph(&mut self) -> &mut Graph {
        self.builder.graph()
    }

    fn fail<T>(&mut self, site: Site, message: impl Into<String>) -> Outcome<T> {
        Err(self.diagnostics.error(site, message))
    }

    fn doc(&self, text: &str, site: Site) -> Doc {
        Doc { text: text.to_owned(), markdown: !self.diagnostics.is_in_file(site) }
    }

    fn refuse<T>(&mut self, site: Site, limit: usize, what: &str) -> Outcome<T> {
        let message = format!("the model unrolls to more than {limit} {what}, which is the limit");
        Err(*self.refused.get_or_insert_with(|| self.diagnostics.error(site, message)))
    }

    fn spend(&mut self, work: usize, site: Site) -> Outcome<()> {
        self.work += work;
        if self.work > limits::WORK {
            return self.refuse(site, limits::WORK, "terms");
        }
        self.refused.map_or(Ok(()), Err)
    }

    /// Runs `lower`, and then forgets the conditions that it assumed and the names that it bound.
    fn scoped<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let scope = self.builder.scope;
        let locals = self.locals.len();
        let lowered = lower(self);
        self.builder.scope = scope;
        self.locals.truncate(locals);
        lowered
    }

    /// Lowers something that is evaluated only where `condition` holds.
    fn under<T>(&mut self, condition: Id, lower: impl FnOnce(&mut Self) -> T) -> T {
        self.scoped(|this| {
            this.builder.assume(condition);
            lower(this)
        })
    }

    fn indices(&mut self, binder: &'a Binder) -> Outcome<Range<i64>> {
        let range = &binder.range;
        let [from, to] = [&range.from, &range.to].map(|end| match end {
            Some(end) => self.known_integer(end, "an array's size or a loop's bound"),
            None => Ok(0),
        });
        let from = from?;
        let to = to? + i64::from(range.inclusive);
        self.length(to - from, range.site).map(|_| from..to)
    }

    fn length(&mut self, length: i64, site: Site) -> Outcome<usize> {
        let limit = limits::ITERATIONS;
        match usize::try_from(length.max(0)) {
            Ok(length) if length <= limit => Ok(length),
            _ => self.fail(site, format!("this would unroll {length} times; the limit is {limit}")),
        }
    }

    /// Lowers one turn of a loop, with its index bound.
    fn turn<T>(
        &mut self,
        binder: &'a Binder,
        index: i64,
        lower: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<T> {
        self.spend(1, binder.range.site)?;
        let locals = self.locals.len();
        // One without a name still tells this turn's draws from those of the others.
        let index = self.graph().integer(index as f64);
        self.locals.push(Local::known(binder.name.as_ref().map_or("", |name| &name.text), index));
        let lowered = lower(self);
        self.locals.truncate(locals);
        lowered
    }

    /// Lowers every turn of a loop. The body of an empty one is still checked, as dead code.
    fn unroll<T>(
        &mut self,
        binder: &'a Binder,
        mut lower: impl FnMut(&mut Self, i64) -> Outcome<T>,
    ) -> Outcome<Vec<T>> {
        let indices = self.indices(binder)?;
        if indices.is_empty() {
            let index = indices.start;
            self.under(Id::FALSE, |this| this.turn(binder, index, |this| lower(this, index)))?;
        }
        indices.map(|index| self.turn(binder, index, |this| lower(this, index))).collect()
    }
}

/// Like `collect`, but it goes on after an error so that the later ones are reported too.
fn all<T>(outcomes: impl Iterator<Item = Outcome<T>>) -> Outcome<Vec<T>> {
    let outcomes: Vec<_> = outcomes.collect();
    outcomes.into_iter().collect()
}
