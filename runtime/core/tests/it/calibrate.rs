use dueca::calibrate::*;

fn synchro() -> CircularWithPoly {
    CircularWithPoly::new(1.0 / 1024.0, 980.0, -0.5, PolynomialN::new([0.0, 360.0]))
}

#[test]
fn a_polynomial_starts_with_its_constant() {
    assert_eq!(
        [
            PolynomialN::new([1.0, 2.0, 3.0]).at(2.0),
            PolynomialN::default().at(2.0)
        ],
        [17.0, 0.0]
    );
}

#[test]
fn a_circular_count_wraps_at_the_start_of_its_range() {
    let mut copy = synchro().clone();
    assert_eq!(
        [980.0, 1023.0, 0.0, 467.0, 468.0].map(|count| copy.next(count)),
        [0.0, 15.1171875, 15.46875, 179.6484375, -180.0]
    );
    let linear = Circular::new(1.0 / 1024.0, 0.0, 360.0, -180.0);
    assert_eq!(
        [768.0, 512.0, -512.0, 5888.0].map(|count| linear.at(count)),
        [-90.0, 180.0, -180.0, -90.0]
    );
}

#[test]
fn tracking_counts_whole_turns_both_ways() {
    let mut wheel = InputCalibrator::new(0..=1023, synchro().tracking());
    let quarter_turns = (0..=9_i32).chain((-6..9).rev());
    for quarters in quarter_turns {
        assert_eq!(
            wheel.convert((980 + 256 * quarters).rem_euclid(1024)),
            90.0 * f64::from(quarters)
        );
    }
    assert_eq!(wheel.function().turns(), -1);
}

#[test]
fn steps_give_the_nearest_detent_and_the_lower_on_a_tie() {
    let flaps = Steps::new([(30.0, 3.0), (0.0, 1.0), (10.0, 2.0)]).unwrap();
    assert_eq!(
        [-9.0, 5.0, 5.1, 20.0, 99.0].map(|lever| flaps.at(lever)),
        [1.0, 1.0, 2.0, 2.0, 3.0]
    );
    assert_eq!(Steps::new([(0.0, 4.0)]).unwrap().at(9.0), 4.0);
    assert!(Steps::new([]).is_err() && Steps::new([(f64::NAN, 0.0)]).is_err());
}

#[test]
fn an_input_is_limited_and_knows_how_far_a_value_is() {
    let mut input = InputCalibrator::new(0..=1000, PolynomialN::new([0.0, 0.01]));
    assert_eq!(
        (input.value(), input.convert(1200), input.raw()),
        (5.0, 10.0, 1200)
    );
    input.convert(500);
    assert_eq!(
        [5.005, 5.015, 4.985, 4.9, 6.0].map(|value| input.bit_difference(value)),
        [0, 1, -1, -2, 2]
    );
}

#[test]
fn an_output_can_carry_its_rounding_error_on() {
    for (weight, expected) in [
        (1.0, [2, 3, 2, 3, 2]),
        (7.0, [2, 3, 2, 3, 2]),
        (0.0, [2; 5]),
    ] {
        let mut output =
            OutputCalibrator::new(0.0..=10.0, 0..=10, |value| value).with_carry(weight);
        output.set(2.4);
        assert_eq!([(); 5].map(|()| output.convert()), expected);
    }
}

#[test]
fn an_output_limits_its_value_and_its_count() {
    let mut output = OutputCalibrator::new(-1.0..=1.0, 0..=100, |value| 250.5 * value);
    output += 5.0;
    output.set(f64::NAN);
    assert_eq!(
        (output.value(), output.convert(), output.raw()),
        (1.0, 100, 250)
    );
}
