//! The models in smcce's language. No path meets `never`, so each runs to its bound.

use smcce::{guarded, reactions};

reactions! {
    pub model Chemical;
    param k1 = 1.0, k2 = 1.0, k3 = 1.0, n = 1000;
    species A = n, B = n, C = 0, D = 0, E = 0;

    A + B -> C @ k1;
    C -> D @ k2;
    D -> E @ k3;

    property never(t: f64) = F[<= t](D > n);
    property d_peak(y: i64) = F(D >= y);
}

reactions! {
    pub model Sir;
    param infect = 1e-7, recover = 0.01;
    species S = 999999, I = 1, R = 0;

    S + I -> 2 I @ infect;
    I -> R @ recover;

    property never(t: f64) = F[<= t](I > 1000000);
}

reactions! {
    pub model Dimers;
    species gene = 1, mRNA = 0, P = 0, D = 0;

    gene -> gene + mRNA @ 25.0;
    mRNA -> mRNA + P @ 1000.0;
    2 P -> D @ 0.002;
    mRNA -> 0 @ 0.1;
    P -> 0 @ 1.0;

    property never(t: f64) = F[<= t](D > 1000000000);
}

reactions! {
    /// A circadian oscillator.
    pub model Vilar;
    species Da = 1, Dr = 1, Dpa = 0, Dpr = 0, Ma = 0, Mr = 0, A = 0, R = 0, C = 0;

    Da + A <-> Dpa @ (1.0, 50.0);
    Dr + A <-> Dpr @ (1.0, 100.0);
    Da -> Da + Ma @ 50.0;
    Dr -> Dr + Mr @ 0.01;
    Dpa -> Dpa + Ma @ 500.0;
    Dpr -> Dpr + Mr @ 50.0;
    Ma -> Ma + A @ 50.0;
    Mr -> Mr + R @ 5.0;
    A + R -> C @ 2.0;
    C -> R @ 1.0;
    Ma -> 0 @ 10.0;
    Mr -> 0 @ 0.5;
    A -> 0 @ 1.0;
    R -> 0 @ 0.2;

    property never(t: f64) = F[<= t](A > 1000000000);
}

guarded! {
    /// The paper's repair model, whose cycles last a few steps.
    pub model Repair;
    const N = [5, 4, 6, 3, 7, 5];
    const FAIL = [2.5, 1.0, 5.0, 3.0, 1.0, 5.0];
    const MEND = [1.0, 1.5, 1.0, 2.0, 1.0, 1.5];
    var down[i in 0..6] = 0 in 0..=N[i];

    for i in 0..6 {
        down[i] < N[i] -> down[i] += 1 @ (N[i] - down[i]) * FAIL[i] * 0.001;
        down[i] > 0 && all(j in 0..i, down[j] == 0) -> down[i] -= 1 @ MEND[i];
    }

    property outage = X(!init U any(i in 0..6, down[i] == N[i]));
    property never(n: i64) = F[steps <= n](any(i in 0..6, down[i] > N[i]));
}

macro_rules! ring {
    ($name:ident, $n:literal) => {
        reactions! {
            pub model $name;
            species S[$n] = 100;
            for i in 0..$n {
                S[i] -> S[(i + 1) % $n] @ 1.0;
            }
            property never(t: f64) = F[<= t](S[0] > 100 * $n);
        }
    };
}
ring!(Ring100, 100);
ring!(Ring1000, 1000);

macro_rules! chain {
    ($name:ident, $links:literal) => {
        reactions! {
            pub model $name;
            species S[$links + 1] = 100;
            for i in 0..$links {
                S[i] <-> S[i + 1] @ (1.0, 1.0);
            }
            property never(t: f64) = F[<= t](S[0] > 100 * ($links + 1));
        }
    };
}
chain!(Chain32, 16);
chain!(Chain64, 32);

reactions! {
    /// Molecules that pass through twenty stages.
    pub model Relay;
    species S[20] = 0;

    0 -> S[0] @ 12.0;
    for i in 0..19 {
        S[i] -> S[i + 1] @ 1 + 0.5 * (i % 4);
    }
    S[19] -> 0 @ 2.5;

    property never(t: f64) = F[<= t](S[19] > 1000000);
}

guarded! {
    /// Two parts that age and take a fixed time to mend, and a queue that they serve.
    pub model Timers;
    var jobs = 0, down[2] = false;

    true -> jobs += 1 @ 1.0;
    jobs > 0 && !(down[0] && down[1]) -> jobs -= 1 after uniform(0.2, 0.8);
    for i in 0..2 {
        !down[i] -> down[i] = true after weibull(1.5, 5.0);
        down[i] -> down[i] = false after fixed(0.5);
    }

    property never(t: f64) = F[<= t](jobs > 1000000);
}

guarded! {
    /// The same with rates.
    pub model NoTimers;
    var jobs = 0, down[2] = false;

    true -> jobs += 1 @ 1.0;
    jobs > 0 && !(down[0] && down[1]) -> jobs -= 1 @ 2.0;
    for i in 0..2 {
        !down[i] -> down[i] = true @ 0.22;
        down[i] -> down[i] = false @ 2.0;
    }

    property never(t: f64) = F[<= t](jobs > 1000000);
}
