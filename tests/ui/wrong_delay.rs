smcce::guarded! {
    model M;
    var x = 0;
    x < 1 -> x += 1 after weibul(1.5, 10);
    x < 2 -> x += 1 after weibull(10);
    x < 3 -> x += 1 after gamma(0, 10);
    bernoulli(0.5) -> x = 0 @ 1;
}

fn main() {}
