//! From a formula to terms, checking on the way that every bound can be monitored.

use super::terms::{Interval, Node, Term, Terms};
use super::{Edge, MAX_DEPTH, MAX_TIMERS, MonitorError, Temporal, Window};

/// Boxed to keep the frames of the recursion small.
type Lowered<T = Term> = Result<T, Box<MonitorError>>;

/// One way to satisfy the operand of an outermost `F`: `trigger && stretch`.
#[derive(Clone, Copy)]
struct Case {
    trigger: Term,
    stretch: Option<Stretch>,
}

/// `G[<= duration](keep)`.
#[derive(Clone, Copy)]
struct Stretch {
    keep: Term,
    steps: bool,
    duration: Edge,
    site: usize,
}

pub fn lower(formula: &Temporal, terms: &mut Terms) -> Result<Term, MonitorError> {
    if formula.parts().any(|(_, depth)| depth > MAX_DEPTH) {
        return Err(MonitorError::too_many("levels of nesting", MAX_DEPTH));
    }
    term(formula, true, terms).map_err(|error| *error)
}

/// `outermost` says that no temporal operator lies above the formula.
fn term(formula: &Temporal, outermost: bool, terms: &mut Terms) -> Lowered {
    let (formula, negated) = formula.unsigned();
    let positive = match formula {
        Temporal::Const(value) => Term::FALSE.negated_if(*value),
        Temporal::Atom(id) => terms.atom(*id),
        Temporal::Not(p) => !term(p, outermost, terms)?,
        Temporal::And(parts) | Temporal::Or(parts) => {
            let mut lowered = Vec::with_capacity(parts.len());
            for part in parts {
                lowered.push(term(part, outermost, terms)?);
            }
            if matches!(formula, Temporal::And(_)) { terms.and(lowered) } else { terms.or(lowered) }
        }
        Temporal::Next(p) => {
            let p = term(p, false, terms)?;
            terms.next(p)
        }
        Temporal::Until { left, right, window } => until(left, window, right, outermost, terms)?,
    };
    Ok(positive.negated_if(negated))
}

fn until(
    left: &Temporal,
    window: &Option<Window>,
    right: &Temporal,
    outermost: bool,
    terms: &mut Terms,
) -> Lowered {
    if let Some(window) = window.as_ref().filter(|window| window.is_bounded() && !outermost) {
        return Err(refusal(window.site));
    }
    let left = term(left, false, terms)?;
    if outermost && left == Term::TRUE {
        return eventually(Interval::of(*window), right, terms);
    }
    let right = term(right, false, terms)?;
    Ok(terms.until(left, Interval::of(*window), right))
}

/// An outermost `F`, which distributes over the cases of its operand.
fn eventually(window: Interval, operand: &Temporal, terms: &mut Terms) -> Lowered {
    let mut ways = Vec::new();
    for Case { trigger, stretch } in cases(operand, false, terms)? {
        ways.push(match stretch {
            None => terms.until(Term::TRUE, window, trigger),
            Some(_) if trigger == Term::FALSE => Term::FALSE,
            Some(Stretch { keep, steps, duration, .. }) if terms.is_condition(trigger) => {
                // A stretch begins where `keep` holds, so no trigger needs no atom of its own.
                let trigger = if trigger == Term::TRUE { keep } else { trigger };
                terms.intern(Node::Hold { window, trigger, keep, steps, duration })
            }
            Some(stretch) => return Err(refusal(stretch.site)),
        });
    }
    Ok(terms.or(ways))
}

/// The formula, or its negation, as a disjunction.
fn cases(formula: &Temporal, negate: bool, terms: &mut Terms) -> Lowered<Vec<Case>> {
    let (formula, negated) = formula.unsigned();
    let negated = negated != negate;
    match formula {
        Temporal::And(parts) | Temporal::Or(parts) => {
            let mut each = Vec::with_capacity(parts.len());
            for part in parts {
                each.push(cases(part, negated, terms)?);
            }
            if matches!(formula, Temporal::And(_)) == negated {
                gather(each.concat(), terms)
            } else {
                product(each, terms)
            }
        }
        Temporal::Until { left, right, window: Some(window) } if window.is_bounded() => {
            let stretch = stretch(left, window, right, negated, terms)?;
            Ok(vec![Case { trigger: Term::TRUE, stretch: Some(stretch) }])
        }
        _ => {
            let trigger = term(formula, false, terms)?.negated_if(negated);
            Ok(vec![Case { trigger, stretch: None }])
        }
    }
}

/// Reads a bounded until as `G[<= d](keep)`, the only one allowed under an `F`.
fn stretch(
    left: &Temporal,
    window: &Window,
    right: &Temporal,
    negated: bool,
    terms: &mut Terms,
) -> Lowered<Stretch> {
    let left = term(left, false, terms)?;
    let keep = !term(right, false, terms)?;
    match *window {
        Window { steps, from: None, to: Some(duration), site }
            if negated && left == Term::TRUE && terms.is_condition(keep) =>
        {
            Ok(Stretch { keep, steps, duration, site })
        }
        _ => Err(refusal(window.site)),
    }
}

/// The cases of a conjunction, given those of each conjunct.
fn product(factors: Vec<Vec<Case>>, terms: &mut Terms) -> Lowered<Vec<Case>> {
    // The untimed conjuncts go in at once: there may be thousands.
    let (untimed, timed): (Vec<_>, Vec<_>) =
        factors.into_iter().partition(|cases| matches!(cases[..], [Case { stretch: None, .. }]));
    let trigger = terms.and(untimed.iter().flatten().map(|case| case.trigger).collect());
    let mut all = vec![Case { trigger, stretch: None }];
    for factor in timed {
        let mut pairs = Vec::new();
        for (a, b) in all.iter().flat_map(|a| factor.iter().map(move |b| (a, b))) {
            let stretch = match (a.stretch, b.stretch) {
                (Some(a), Some(b)) if (a.steps, a.duration) == (b.steps, b.duration) => {
                    Some(Stretch { keep: terms.and(vec![a.keep, b.keep]), ..a })
                }
                (Some(_), Some(b)) => return Err(refusal(b.site)),
                (a, b) => a.or(b),
            };
            pairs.push(Case { trigger: terms.and(vec![a.trigger, b.trigger]), stretch });
        }
        all = gather(pairs, terms)?;
    }
    Ok(all)
}

/// Joins the cases that have the same stretch, since each stretch costs a timer.
fn gather(cases: Vec<Case>, terms: &mut Terms) -> Lowered<Vec<Case>> {
    let key = |stretch: Option<Stretch>| stretch.map(|s| (s.keep, s.steps, s.duration));
    let mut groups: Vec<(Option<Stretch>, Vec<Term>)> = Vec::new();
    for case in cases {
        match groups.iter_mut().find(|(stretch, _)| key(*stretch) == key(case.stretch)) {
            Some((_, triggers)) => triggers.push(case.trigger),
            None => groups.push((case.stretch, vec![case.trigger])),
        }
        // One group may have no stretch.
        if groups.len() > MAX_TIMERS + 1 {
            return Err(Box::new(MonitorError::too_many("bounded operators", MAX_TIMERS)));
        }
    }
    let join = |(stretch, triggers)| Case { trigger: terms.or(triggers), stretch };
    Ok(groups.into_iter().map(join).collect())
}

fn refusal(site: usize) -> Box<MonitorError> {
    Box::new(MonitorError::unbounded_memory(site))
}
