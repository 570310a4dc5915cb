//! A group of like channels that needs k of its n, with hidden and seen failures and periodic tests.
//!
//! Time is in hours. Tests fall on the ends of slots, of which a period has `PERIOD`.

use super::matrix::Matrix;
use super::{Draw, Style, rate, rounded};

/// The slots after which every schedule of tests repeats.
pub const PERIOD: usize = 24;

/// A channel's conditions. The text has the same numbers.
const WORKING: usize = 0;
const IN_REPAIR: usize = 1;
/// Failed, and only a proof test will show it.
const HIDDEN: usize = 2;
/// Failed, and a partial test will show it too.
const SHALLOW: usize = 3;

pub struct Voter {
    /// How many like and independent voters there are.
    pub copies: usize,
    channels: usize,
    /// It is down while so many channels do not work.
    fatal: usize,
    /// A channel's rates of failure: seen at once, hidden, and shallow.
    seen: f64,
    hidden: f64,
    shallow: f64,
    /// The rate of a cause that fails every working channel, and stays hidden.
    common: f64,
    mend: f64,
    /// Whether one crew mends the channels, in their order.
    one_crew: bool,
    /// The condition in which a test leaves a channel that it finds failed.
    found: usize,
    /// The slots between one channel's proof tests.
    proof_slots: usize,
    /// Whether the channels take turns at even intervals.
    staggered: bool,
    /// The slots between partial tests, if there are shallow failures.
    partial_slots: usize,
}

impl Voter {
    pub fn draw(draw: &mut Draw, style: Style, slot: f64, copies: usize) -> Voter {
        let channels = style.int(draw, 1..=if style.coloured { 1 } else { 3 }, 2..=4) as usize;
        let proof_slots = draw.one_of(&[PERIOD / 2, PERIOD]);
        let hidden = rounded(draw.scale(1e-5, 3e-2) / (slot * proof_slots as f64));
        Voter {
            copies,
            channels,
            fatal: draw.int(channels.min(2) as i64..=channels as i64) as usize,
            seen: rounded(hidden * draw.scale(0.5, 10.0)),
            hidden,
            shallow: rounded(hidden * draw.optional(0.5, 3.0)),
            common: rounded(hidden * draw.optional(1e-3, 0.1)),
            mend: rate(draw, 1.0 / 72.0, 1.0 / 8.0),
            one_crew: draw.chance(0.3),
            found: draw.one_of(&[WORKING, IN_REPAIR]),
            proof_slots,
            staggered: channels > 1 && draw.chance(0.5),
            partial_slots: draw.one_of(&[1, 3, 4, 6]),
        }
    }

    /// Its variables and commands, and `{name}_down`, which holds while any copy is down.
    pub fn text(&self, name: &str, slot: f64) -> String {
        let Voter { copies, channels, fatal, seen, hidden, shallow, common, mend, found, .. } =
            *self;
        let own = format!("{name}[g][i]");
        let fail = |to: usize, rate: f64| format!("{own} == {WORKING} -> {own} = {to} @ {rate:?};");
        let reveal = |slots: usize, shown: &str| {
            let interval = slot * slots as f64;
            format!("every {interval:?}: {own} = if {shown} {{ {found} }} else {{ {own} }};")
        };
        let crew = match self.one_crew {
            true => format!(" && all(j in 0..i, {name}[g][j] != {IN_REPAIR})"),
            false => String::new(),
        };
        let mut each = vec![
            fail(IN_REPAIR, seen),
            fail(HIDDEN, hidden),
            format!("{own} == {IN_REPAIR}{crew} -> {own} = {WORKING} @ {mend:?};"),
        ];
        let most = self.conditions() - 1;
        let mut variables =
            format!("var {name}[{copies}][{channels}] = {WORKING} in 0..={most};\n");
        let mut shared = String::new();
        if shallow > 0.0 {
            each.push(fail(SHALLOW, shallow));
            each.push(reveal(self.partial_slots, &format!("{own} == {SHALLOW}")));
        }
        if self.staggered {
            let (turn, slots) = (format!("{name}_turn[g]"), self.proof_slots / channels);
            variables += &format!("var {name}_turn[{copies}] = 0 in 0..{channels};\n");
            each.push(reveal(slots, &format!("{turn} == i && {own} >= {HIDDEN}")));
            let interval = slot * slots as f64;
            shared += &format!("  every {interval:?}: {turn} = ({turn} + 1) % {channels};\n");
        } else {
            each.push(reveal(self.proof_slots, &format!("{own} >= {HIDDEN}")));
        }
        if common > 0.0 {
            let strike = |i: usize| {
                let own = format!("{name}[g][{i}]");
                format!("{own} = if {own} == {WORKING} {{ {HIDDEN} }} else {{ {own} }}")
            };
            let updates: Vec<String> = (0..channels).map(strike).collect();
            shared += &format!("  true -> {} @ {common:?};\n", updates.join(", "));
        }
        format!(
            "{variables}for g in 0..{copies} {{\n  \
               for i in 0..{channels} {{\n    {}\n  }}\n{shared}\
             }}\n\
             let {name}_down = \
             any(g in 0..{copies}, count(i in 0..{channels}, {own} != {WORKING}) >= {fatal});\n",
            each.join("\n    ")
        )
    }

    /// The states of one copy. In the first, every channel works.
    pub fn states(&self) -> usize {
        self.conditions().pow(self.channels as u32)
    }

    pub fn is_down(&self, state: usize) -> bool {
        self.decode(state).iter().filter(|&&own| own != WORKING).count() >= self.fatal
    }

    /// The rates between different states.
    pub fn rates(&self) -> Matrix {
        Matrix((0..self.states()).map(|state| self.rates_from(state)).collect())
    }

    fn rates_from(&self, state: usize) -> Vec<f64> {
        let channels = self.decode(state);
        let mut rates = vec![0.0; self.states()];
        for (i, &condition) in channels.iter().enumerate() {
            let waits = self.one_crew && channels[..i].contains(&IN_REPAIR);
            let changes = match condition {
                WORKING => {
                    vec![(IN_REPAIR, self.seen), (HIDDEN, self.hidden), (SHALLOW, self.shallow)]
                }
                IN_REPAIR if !waits => vec![(WORKING, self.mend)],
                _ => Vec::new(),
            };
            for (to, rate) in changes.into_iter().filter(|&(_, rate)| rate > 0.0) {
                let mut next = channels.clone();
                next[i] = to;
                rates[self.encode(&next)] += rate;
            }
        }
        if channels.contains(&WORKING) {
            let strike = |&own: &usize| if own == WORKING { HIDDEN } else { own };
            rates[self.encode(&channels.iter().map(strike).collect::<Vec<_>>())] += self.common;
        }
        rates
    }

    /// The state after the tests that are due once so many slots have passed.
    pub fn tested(&self, state: usize, slots: usize) -> usize {
        let mut channels = self.decode(state);
        for (i, condition) in channels.iter_mut().enumerate() {
            let offset =
                if self.staggered { (i + 1) * self.proof_slots / self.channels } else { 0 };
            let proof = slots % self.proof_slots == offset % self.proof_slots;
            let partial = slots.is_multiple_of(self.partial_slots);
            if (*condition == HIDDEN && proof) || (*condition == SHALLOW && (proof || partial)) {
                *condition = self.found;
            }
        }
        self.encode(&channels)
    }

    fn conditions(&self) -> usize {
        1 + if self.shallow > 0.0 { SHALLOW } else { HIDDEN }
    }

    fn decode(&self, state: usize) -> Vec<usize> {
        let base = self.conditions();
        (0..self.channels as u32).map(|i| state / base.pow(i) % base).collect()
    }

    fn encode(&self, channels: &[usize]) -> usize {
        channels.iter().rev().fold(0, |state, own| state * self.conditions() + own)
    }
}
