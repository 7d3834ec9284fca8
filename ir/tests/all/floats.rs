use lindworm_ir::F80;
use lindworm_ir_testing::Random;

fn samples() -> Vec<f64> {
    let mut random = Random::new(1);
    let edges = [
        0.0,
        -0.0,
        1.0,
        -1.5,
        f64::MAX,
        f64::MIN_POSITIVE,
        5e-324,
        f64::INFINITY,
        f64::NEG_INFINITY,
    ];
    edges
        .into_iter()
        .chain((0..200).map(|_| f64::from_bits(random.bits())).filter(|x| !x.is_nan()))
        .collect()
}

#[test]
fn doubles_convert_and_compare_as_on_the_host() {
    for x in samples() {
        assert_eq!(F80::from(x).to_f64().to_bits(), x.to_bits());
        assert_eq!(F80::from(x).to_f32().to_bits(), (x as f32).to_bits());
        assert_eq!(F80::from(x % 1e30).to_int(), (x % 1e30) as i128);
        samples()
            .into_iter()
            .for_each(|y| assert_eq!(F80::from(x).compare(y.into()), x.partial_cmp(&y)));
    }
}

/// With more than twice the bits, rounding twice gives what rounding once does.
#[test]
fn arithmetic_on_singles_rounds_as_on_the_host() {
    let mut random = Random::new(2);
    for _ in 0..20_000 {
        let x = f32::from_bits(random.bits() as u32);
        let y = f32::from_bits(if random.one_in(2) {
            random.bits() as u32
        } else {
            x.to_bits() ^ random.bits() as u32 & 0x8100_00ff
        });
        let [a, b] = [x, y].map(|value| F80::from(f64::from(value)));
        for (ours, host) in
            [(a + b, x + y), (a - b, x - y), (a * b, x * y), (a / b, x / y), (a.sqrt(), x.sqrt())]
        {
            assert!(
                ours.to_f32().to_bits() == host.to_bits() || ours.is_nan() && host.is_nan(),
                "{x:e} {y:e}"
            );
        }
    }
}

/// The bits are those that gcc gives the same `long double` literals.
#[test]
fn decimals_round_to_nearest() {
    let cases: [(&str, i32, u128); 8] = [
        ("1", -1, 0x3ffb_cccc_cccc_cccc_cccd),
        ("314159265358979323846264338327950288", -35, 0x4000_c90f_daa2_2168_c235),
        ("118973149535723176502", 4912, 0x7ffe_ffff_ffff_ffff_ffff),
        ("364519953188247460253", -4971, 1),
        ("18446744073709551617", 0, 0x403f_8000_0000_0000_0000),
        ("184467440737095516170001", -4, 0x403f_8000_0000_0000_0001),
        ("1", i32::MAX, F80::INFINITY.to_bits()),
        ("1", i32::MIN, 0),
    ];
    cases.into_iter().for_each(|(digits, exponent, bits)| {
        assert_eq!(F80::from_decimal(digits, exponent).unwrap().to_bits(), bits, "{digits}")
    });
    assert_eq!(F80::from_decimal("1x", 0), None);
}
