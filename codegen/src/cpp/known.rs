//! Literals, and the constants of DUECA and of the C and C++ libraries.

use std::f64::consts;

use super::eval::Constant;
use crate::model::Scalar;

pub(super) const NAMES: [&str; 6] = ["true", "false", "NAN", "INFINITY", "MAX_TIMETICK", "M_PI"];

pub(super) fn constant(name: &str) -> Option<Constant> {
    Some(match name {
        "true" | "TRUE" => Constant::Integer(1),
        "false" | "FALSE" => Constant::Integer(0),
        "MAX_TIMETICK" => Constant::Integer(u32::MAX.into()),
        "entry_any" | "entry_end" => Constant::Integer(u16::MAX.into()),
        "NAN" => Constant::Float(f64::NAN),
        "INFINITY" | "HUGE_VAL" | "HUGE_VALF" => Constant::Float(f64::INFINITY),
        "M_PI" => Constant::Float(consts::PI),
        "M_PI_2" => Constant::Float(consts::FRAC_PI_2),
        "M_PI_4" => Constant::Float(consts::FRAC_PI_4),
        "M_E" => Constant::Float(consts::E),
        "M_SQRT2" => Constant::Float(consts::SQRT_2),
        _ => {
            let (ty, bound) = name.rsplit_once('_')?;
            let ty = match ty {
                "FLT" => Scalar::F32,
                "DBL" => Scalar::F64,
                "INT" => Scalar::I32,
                "UINT" => Scalar::U32,
                _ => Scalar::named(&format!("{}_t", ty.to_lowercase()))?,
            };
            return limit(ty, &bound.to_lowercase());
        }
    })
}

/// `std::numeric_limits<T>::function()`.
pub(super) fn limit(ty: Scalar, function: &str) -> Option<Constant> {
    let float = |single: f32, double| {
        Constant::Float(if ty == Scalar::F32 {
            single.into()
        } else {
            double
        })
    };
    Some(match (ty.range(), function) {
        (Some(range), "max") => Constant::Integer(*range.end()),
        (Some(range), "min" | "lowest") => Constant::Integer(*range.start()),
        (None, "max") => float(f32::MAX, f64::MAX),
        (None, "min") => float(f32::MIN_POSITIVE, f64::MIN_POSITIVE),
        (None, "lowest") => float(f32::MIN, f64::MIN),
        (None, "epsilon") => float(f32::EPSILON, f64::EPSILON),
        (None, "infinity") => Constant::Float(f64::INFINITY),
        (None, "quiet_NaN") => Constant::Float(f64::NAN),
        _ => return None,
    })
}

pub(super) fn number(literal: &str) -> Option<Constant> {
    let literal = literal.replace('\'', "").to_ascii_lowercase();
    let digits = literal.trim_end_matches(['u', 'l']);
    let (digits, radix) = match digits.split_at_checked(2) {
        Some(("0x", rest)) => (rest, 16),
        Some(("0b", rest)) => (rest, 2),
        _ if digits.contains(['.', 'e', 'f']) => {
            let value = match digits.strip_suffix('f') {
                Some(single) => single.parse::<f32>().ok()?.into(),
                None => digits.parse::<f64>().ok()?,
            };
            return value.is_finite().then_some(Constant::Float(value));
        }
        _ if digits.starts_with('0') => (digits, 8),
        _ => (digits, 10),
    };
    i128::from_str_radix(digits, radix)
        .ok()
        .map(Constant::Integer)
}

/// The bytes of a string or character literal.
pub(super) fn quoted(literal: &str) -> Option<Vec<u8>> {
    let (quote, rest) = literal.split_at(1);
    let mut rest = rest.strip_suffix(quote)?.as_bytes();
    let mut bytes = Vec::new();
    loop {
        let (byte, length) = match rest {
            [] => return Some(bytes),
            [b'\\', b'x', digits @ ..] => code(digits, 16, 2).map(|(byte, n)| (byte, n + 2))?,
            [b'\\', b'0'..=b'7', ..] => code(&rest[1..], 8, 3).map(|(byte, n)| (byte, n + 1))?,
            [b'\\', letter, ..] => {
                let at = b"abfnrtv".iter().position(|known| known == letter);
                (at.map_or(*letter, |at| b"\x07\x08\x0c\n\r\t\x0b"[at]), 2)
            }
            [byte, ..] => (*byte, 1),
        };
        bytes.push(byte);
        rest = &rest[length..];
    }
}

fn code(digits: &[u8], radix: u32, most: usize) -> Option<(u8, usize)> {
    let length = digits
        .iter()
        .take(most)
        .take_while(|&&d| char::from(d).is_digit(radix))
        .count();
    let byte = u8::from_str_radix(str::from_utf8(&digits[..length]).ok()?, radix).ok()?;
    Some((byte, length))
}
