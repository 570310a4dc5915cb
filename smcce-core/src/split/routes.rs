//! The ways to a goal such as "any queue is full", as the linear pieces of its distance.
//!
//! Each has a forecast of its own, since one linear forecast would mix them.

use crate::model::Problem;

/// With more, looking at a path would cost far more than its steps.
const MOST_ROUTES: usize = 24;
/// Pieces that are tried before giving up, since some are only slopes between routes.
const MOST_PIECES: usize = 4 * MOST_ROUTES;
/// A piece may be off by this share of the usual distance, as where a route has a small side condition.
const SLACK: f64 = 0.1;
/// The least of the routes must be the distance in this share of the states.
const COVERED: f64 = 0.95;
/// The relative difference up to which two slopes are the same.
const ROUNDING: f64 = 1e-9;

/// A distance that is linear in the state.
#[derive(Clone, Debug)]
pub(super) struct Route {
    offset: f64,
    /// Each variable that it reads, with its slope.
    slopes: Vec<(usize, f64)>,
}

impl Route {
    #[inline]
    pub fn distance(&self, state: &[f64]) -> f64 {
        self.slopes
            .iter()
            .fold(self.offset, |sum, &(variable, slope)| sum + slope * state[variable])
    }

    /// The piece that a state lies on, unless it is at a kink.
    fn through(problem: &Problem, aims: u64, variables: &[usize], state: &[f64]) -> Option<Route> {
        let here = problem.distance(state, aims);
        let (mut moved, mut slopes) = (state.to_vec(), Vec::new());
        for &variable in variables {
            let [low, high] = problem.range(variable);
            let [down, up] = [-1.0, 1.0].map(|step| {
                moved[variable] = state[variable] + step;
                let is_valid = (low..=high).contains(&moved[variable]);
                is_valid.then(|| step * (problem.distance(&moved, aims) - here))
            });
            moved[variable] = state[variable];
            if down.zip(up).is_some_and(|(down, up)| !are_close(down, up)) {
                return None;
            }
            slopes.extend(up.or(down).filter(|&slope| slope != 0.0).map(|own| (variable, own)));
        }
        let through_zero = Route { offset: 0.0, slopes };
        let offset = here - through_zero.distance(state);
        offset.is_finite().then_some(Route { offset, ..through_zero })
    }

    fn is_parallel_to(&self, other: &Route) -> bool {
        let is_same = |(a, b): (&(usize, f64), &(usize, f64))| a.0 == b.0 && are_close(a.1, b.1);
        self.slopes.len() == other.slopes.len()
            && self.slopes.iter().zip(&other.slopes).all(is_same)
    }
}

fn are_close(a: f64, b: f64) -> bool {
    (a - b).abs() <= ROUNDING * a.abs().max(b.abs())
}

/// The routes whose least is the distance in these states. There are none if it has another shape.
pub(super) fn find(
    problem: &Problem,
    aims: u64,
    variables: &[usize],
    states: &[&[f64]],
) -> Vec<Route> {
    let measured = states.iter().map(|&state| (state, problem.distance(state, aims)));
    let mut short: Vec<(&[f64], f64)> = measured.filter(|own| own.1 > 0.0).collect();
    short.sort_by(|a, b| a.1.total_cmp(&b.1));
    let Some(&(_, usual)) = short.get(short.len() / 2) else { return Vec::new() };
    let slack = SLACK * usual;

    let (mut routes, mut refused) = (Vec::<Route>::new(), Vec::<Route>::new());
    for &(state, _) in &short {
        let Some(piece) = Route::through(problem, aims, variables, state) else { continue };
        let is_known = |known: &Route| {
            known.is_parallel_to(&piece) && (known.offset - piece.offset).abs() <= slack
        };
        if piece.slopes.is_empty() || routes.iter().chain(&refused).any(is_known) {
            continue;
        }
        // No route is ever shorter than the distance.
        match short.iter().all(|&(state, distance)| piece.distance(state) >= distance - slack) {
            true => routes.push(piece),
            false => refused.push(piece),
        }
        if routes.len() > MOST_ROUTES || refused.len() > MOST_PIECES {
            return Vec::new();
        }
    }
    let covered = |routes: &[Route]| {
        let is_covered = |&&(state, distance): &&(&[f64], f64)| {
            routes.iter().any(|route| route.distance(state) <= distance + slack)
        };
        short.iter().filter(is_covered).count()
    };
    let most = covered(&routes);
    if (most as f64) < COVERED * short.len() as f64 {
        return Vec::new();
    }
    // A piece on which a side condition fails as well adds nothing to its route. It reads more, so it goes first.
    routes.sort_by_key(|route| route.slopes.len());
    for place in (0..routes.len()).rev() {
        let route = routes.remove(place);
        if covered(&routes) < most {
            routes.insert(place, route);
        }
    }
    routes
}
