//! The functions of the standard library whose results are the same everywhere, to the last bit.

use std::f64::consts;

use rustc_apfloat::ieee::Quad;
use rustc_apfloat::{Float, Status};

use super::error::{EvalError, Result};
use super::number::{Kind, Number};
use super::operators;

pub(super) fn call(qualified: &str, arguments: &[Number]) -> Result<Number> {
    let name = qualified.strip_prefix("std::").unwrap_or(qualified);
    let is_overloaded = name != qualified;
    match (name, arguments) {
        ("min" | "max", &[a, b]) if a.kind == b.kind => {
            let operator = if name == "min" { ">" } else { "<" };
            let takes_second = operators::binary(operator, a, b)?.is_true();
            Ok(if takes_second { b } else { a })
        }
        // Without `std::`, the headers decide whether it is C's function, which takes an `int`.
        ("abs", &[x]) if is_overloaded || x.kind.promoted() == Kind::INT => {
            operators::unary(if x.exact().is_negative() { "-" } else { "+" }, x)
        }
        _ => mathematical(name, is_overloaded, arguments).ok_or(EvalError::UNSUPPORTED),
    }
}

fn mathematical(name: &str, is_overloaded: bool, arguments: &[Number]) -> Option<Number> {
    let all_floats = arguments.iter().all(|x| x.kind == Kind::Float);
    let (name, kind) = match name.strip_suffix('f') {
        _ if arguments.iter().any(|x| x.kind == Kind::LongDouble) => return None,
        Some(name) => (name, Kind::Float),
        // Without `std::`, the headers decide whether the result is a `float` or a `double`.
        None if all_floats => (name, is_overloaded.then_some(Kind::Float)?),
        None => (name, Kind::Double),
    };
    let arguments = arguments.iter().map(|x| Some(x.cast(kind).ok()?.to_f64()));
    let result = match (name, &*arguments.collect::<Option<Vec<_>>>()?) {
        ("fabs", [x]) => x.abs(),
        ("floor", [x]) => x.floor(),
        ("ceil", [x]) => x.ceil(),
        ("trunc", [x]) => x.trunc(),
        ("round", [x]) => x.round(),
        ("sqrt", [x]) if *x >= 0.0 => x.sqrt(),
        ("pow", &[base, exponent]) => return power(kind, base, exponent),
        // These are the customary ways to write pi.
        ("atan", [1.0]) => consts::FRAC_PI_4,
        ("acos", [-1.0]) => consts::PI,
        _ => return None,
    };
    Some(Number::from_f64(kind, result))
}

/// A small whole power, if it takes no more than one rounding.
fn power(kind: Kind, base: f64, exponent: f64) -> Option<Number> {
    if exponent.fract() != 0.0 || exponent.abs() > 128.0 || !base.is_normal() {
        return None;
    }
    let (base, mut product) = (Number::from_f64(kind, base), Quad::from_u128(1).value);
    for _ in 0..exponent.abs() as u32 {
        let next = product * base.exact();
        product = (next.status == Status::OK).then_some(next.value)?;
    }
    let rounded = Number::real(kind, product);
    if exponent >= 0.0 {
        return Some(rounded);
    }
    let inverse = operators::binary("/", Number::integer(kind, 1), rounded);
    inverse.ok().filter(|_| rounded.exact() == product)
}
