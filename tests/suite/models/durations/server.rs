//! One server with Poisson arrivals, solved at the ends of its services with positive terms only.

use statrs::function::factorial::ln_factorial;

use super::law::{Law, short};
use super::{Draw, Problem};

/// No service of these laws sees so many more arrivals than there is room for.
const MOST_LOST: usize = 150;

struct Queue {
    arrival: f64,
    service: Law,
    room: usize,
    /// The chance that a service sees no arrival; and for each count from one, that it sees so many or more.
    none: f64,
    at_least: Vec<f64>,
}

impl Queue {
    fn draw(draw: &mut Draw) -> Queue {
        let mean = draw.scale(0.01, 100.0);
        let (service, load) = (Law::draw(draw, mean), draw.scale(0.003, 0.75));
        let room = 2 + (draw.scale(3.0, 16.0) / -load.ln()).min(25.0) as usize;
        let arrival = short(load / service.mean());
        // The density of the time of an arrival.
        let density = |earlier: usize, time: f64| {
            arrival
                * (earlier as f64 * (arrival * time).ln()
                    - arrival * time
                    - ln_factorial(earlier as u64))
                .exp()
        };
        let end = |earlier: usize| (2 * earlier + 60) as f64 / arrival;
        let none = service.integral(end(0), |time, [over, _]| over * density(0, time));
        let during = |earlier| {
            service.integral(end(earlier), |time, [_, lasts]| lasts * density(earlier, time))
        };
        let at_least = std::iter::once(1.0).chain((0..room + MOST_LOST).map(during)).collect();
        Queue { arrival, service, room, none, at_least }
    }

    fn text(&self) -> String {
        let Queue { arrival, service, room, .. } = self;
        format!(
            "var q = 0 in 0..={room}; come: q < {room} -> q += 1 @ {arrival}; serve: q > 0 -> q -= 1 after {service};"
        )
    }

    /// For each length up to `most`, the services that leave it behind, for each one that empties the queue.
    /// As many cross each level downward as upward.
    fn departures(&self, most: usize) -> Vec<f64> {
        let mut visits = vec![1.0];
        for length in 1..=most {
            let upward = |(left, own): (usize, &f64)| own * self.at_least[length + 1 - left.max(1)];
            visits.push(visits.iter().enumerate().map(upward).sum::<f64>() / self.none);
        }
        visits
    }
}

pub fn long_run(draw: &mut Draw) -> Problem {
    let queue = Queue::draw(draw);
    let (visits, room) = (queue.departures(queue.room - 1), queue.room);
    let lost = |(left, own): (usize, &f64)| {
        own * queue.at_least[room + 1 - left.max(1)..].iter().sum::<f64>()
    };
    let (lost, served) =
        (visits.iter().enumerate().map(lost).sum::<f64>(), visits.iter().sum::<f64>());
    // Arrivals see the long run.
    Problem::new(queue.text(), format!("long_run(q == {room})"), lost / (lost + served))
}

pub fn mean_time(draw: &mut Draw) -> Problem {
    let queue = Queue::draw(draw);
    let Queue { arrival, room, none, ref at_least, .. } = queue;
    // From a service that starts at each length: the mean time and the chance of filling up before one
    // starts at a shorter length. The longest come first.
    let (mut times, mut fills) = (vec![0.0; room], vec![0.0; room]);
    for length in (1..room).rev() {
        let mut time = at_least[1..=room - length].iter().sum::<f64>() / arrival;
        let mut fill = at_least[room - length];
        for arrivals in 2..room - length {
            let mut chance = at_least[arrivals] - at_least[arrivals + 1];
            for longer in (length + 1..length + arrivals).rev() {
                time += chance * times[longer];
                fill += chance * fills[longer];
                chance *= 1.0 - fills[longer];
            }
        }
        (times[length], fills[length]) = (time / (none + fill), fill / (none + fill));
    }
    Problem::new(
        queue.text(),
        format!("time_to(q == {room})"),
        (1.0 / arrival + times[1]) / fills[1],
    )
}
