//! Models in guarded commands.

use smcce::guarded;

guarded! {
    /// The paper's repair model. Without `priority`, repairs run in parallel.
    pub model Repair;
    param eps = 0.001, priority = true;
    const N = [5, 4, 6, 3, 7, 5];
    const FAIL = [2.5, 1.0, 5.0, 3.0, 1.0, 5.0];
    const MEND = [1.0, 1.5, 1.0, 2.0, 1.0, 1.5];
    var down[i in 0..6] = 0 in 0..=N[i];

    for i in 0..6 {
        fail: down[i] < N[i] -> down[i] += 1 @ (N[i] - down[i]) * FAIL[i] * eps;
        mend: down[i] > 0 && (!priority || all(j in 0..i, down[j] == 0)) -> down[i] -= 1 @ MEND[i];
    }

    let failure = any(i in 0..6, down[i] == N[i]);
    property outage = X(!init U failure);
}

guarded! {
    /// A queue with one server.
    pub model Queue;
    param arrive = 0.3, serve = 0.7;
    var q = 1;

    arrival: true -> q += 1 @ arrive;
    service: q > 0 -> q -= 1 @ serve;

    property overflow(n: i64) = q > 0 U q >= n;
}

impl Queue {
    /// The probability of `overflow(n)`, which is a gambler's ruin.
    pub fn exact(&self, n: i32) -> f64 {
        let ratio = self.serve / self.arrive;
        (ratio - 1.0) / (ratio.powi(n) - 1.0)
    }
}

guarded! {
    /// A walk in discrete time that is held up at 0.
    pub model Walk: dtmc;
    var x = 0;

    up: true -> x += 1 @ 0.3;
    down: true -> x = max(x - 1, 0) @ 0.7;

    property climbs(level: i64) = F[<= 100](x >= level);
}

guarded! {
    /// Two independent Poisson counts, for which everything has a closed form.
    pub model Race;
    param a = 1.0, b = 1.0;
    var x = 0, y = 0;

    left: true -> x += 1 @ a;
    right: true -> y += 1 @ b;

    property wins(k: i64, m: i64) = y < m U x >= k;
    property in_time(k: i64, t: f64) = F[<= t](x >= k);
    property too_late(k: i64, t: f64) = !F[<= t](x >= k);
    property pauses(t: f64, d: f64) = F[<= t](G[<= d](x == 1));
}

guarded! {
    /// Only one path reaches the top, so an update does not depend on the sample.
    pub model Ladder;
    var x = 0 in 0..=4;

    climb: x < 2 -> x += 1 @ x + 1;
    finish: x == 2 -> x = 3 @ 2;
    fall: x < 3 -> x = 4 @ 3;

    property top = F(x == 3);
}

guarded! {
    /// A count whose rate at 3 is `over / under`, and whose range ends at `cap`.
    pub model Faulty;
    param over = 1.0, under = 1.0, cap = 10;
    var x = 0 in 0..=cap;
    var y = 7;

    steady: x != 3 -> x += 1 @ 1;
    suspect: x == 3 -> x += 1 @ over / under;
    idle: y < 0 -> y += 1 @ -1 / (y - 7);

    property reaches(n: i64) = F(x >= n);
    property reaches_soon(n: i64) = F[<= 1000](x >= n);
}
