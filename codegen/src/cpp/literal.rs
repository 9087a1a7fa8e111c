//! Literals: numbers, characters and strings.

use rustc_apfloat::ieee::{Double, Quad, Single, X87DoubleExtended};
use rustc_apfloat::{FloatConvert, Round};

use super::number::{Kind, Number, convert};

/// In an `#if`, every integer has 64 bits.
pub(super) fn number(literal: &str, in_condition: bool) -> Option<Number> {
    let literal = literal.to_ascii_lowercase();
    let is_hex = literal.starts_with("0x");
    let is_digit = |c: char| c.is_digit(if is_hex { 16 } else { 10 });
    let mut groups = literal.split('\'').zip(literal.split('\'').skip(1));
    if !groups.all(|(left, right)| left.ends_with(is_digit) && right.starts_with(is_digit)) {
        return None;
    }
    let literal = literal.replace('\'', "");
    if literal.contains(['.', if is_hex { 'p' } else { 'e' }]) {
        real(&literal, is_hex)
    } else {
        integer(&literal, if in_condition { 64 } else { 32 })
    }
}

/// It has the first type that its suffix allows and that holds it.
fn integer(literal: &str, least_bits: u32) -> Option<Number> {
    let (digits, suffix) = literal.split_at(literal.trim_end_matches(['u', 'l']).len());
    let (is_unsigned, least_bits) = match suffix {
        "" => (false, least_bits),
        "u" => (true, least_bits),
        "l" | "ll" => (false, 64),
        "ul" | "lu" | "ull" | "llu" => (true, 64),
        _ => return None,
    };
    let (digits, radix) = match digits.split_at_checked(2) {
        Some(("0x", rest)) => (rest, 16),
        Some(("0b", rest)) => (rest, 2),
        _ if digits.starts_with('0') => (digits, 8),
        _ => (digits, 10),
    };
    let n = u64::from_str_radix(digits, radix).ok()?.into();
    let kinds = [least_bits, 64].map(|bits| [Kind::Signed(bits), Kind::Unsigned(bits)]);
    let mut allowed = kinds.into_iter().flatten().filter(|kind| match kind {
        Kind::Signed(_) => !is_unsigned,
        _ => is_unsigned || radix != 10,
    });
    // g++ takes `__int128` for a decimal number that is too large for `long`.
    let kind = allowed.find(|kind| kind.holds(n));
    Some(Number::integer(kind.unwrap_or(Kind::Signed(128)), n))
}

fn real(literal: &str, is_hex: bool) -> Option<Number> {
    let (digits, kind) = match literal.split_at(literal.len() - 1) {
        (digits, "f") => (digits, Kind::Float),
        (digits, "l") => (digits, Kind::LongDouble),
        _ => (literal, Kind::Double),
    };
    let number = match kind {
        Kind::Float if is_hex => Number::real(kind, parse::<Single>(digits)?),
        Kind::Double if is_hex => Number::real(kind, parse::<Double>(digits)?),
        Kind::Float => Number::from_f64(kind, digits.parse::<f32>().ok()?.into()),
        Kind::Double => Number::from_f64(kind, digits.parse().ok()?),
        _ => Number::real(kind, parse::<X87DoubleExtended>(digits)?),
    };
    number.is_finite().then_some(number)
}

/// For the forms that the standard library does not read.
fn parse<F: FloatConvert<Quad>>(digits: &str) -> Option<Quad> {
    const LONGEST: usize = 200;
    if digits.len() > LONGEST || digits.ends_with(['e', 'p', '+', '-']) {
        return None;
    }
    let parsed = F::from_str_r(digits, Round::NearestTiesToEven).ok()?;
    Some(convert(parsed.value))
}

pub(super) fn is_string(literal: &str) -> bool {
    let rest = literal.strip_prefix("u8").unwrap_or(literal);
    rest.starts_with('"') || rest.starts_with("R\"")
}

/// The bytes of a string or character literal.
pub(super) fn quoted(literal: &str) -> Option<Vec<u8>> {
    let literal = literal.strip_prefix("u8").unwrap_or(literal);
    if let Some(raw) = literal.strip_prefix("R\"") {
        let (delimiter, rest) = raw.split_once('(')?;
        return Some(rest.strip_suffix(&format!("){delimiter}\""))?.into());
    }
    let (quote, rest) = literal.split_at(1);
    let mut rest = rest.strip_suffix(quote)?.as_bytes();
    let mut bytes = Vec::new();
    loop {
        let (byte, length) = match rest {
            [] => return Some(bytes),
            [b'\\'] => return None,
            [b'\\', letter @ (b'u' | b'U'), digits @ ..] => {
                let count = if *letter == b'u' { 4 } else { 8 };
                let (code, _) = code(digits, 16, count).filter(|(_, read)| *read == count)?;
                bytes.extend(char::from_u32(code)?.to_string().bytes());
                rest = &digits[count..];
                continue;
            }
            [b'\\', b'x', digits @ ..] => code(digits, 16, usize::MAX).map(|(c, n)| (c, n + 2))?,
            [b'\\', b'0'..=b'7', ..] => code(&rest[1..], 8, 3).map(|(c, n)| (c, n + 1))?,
            [b'\\', letter, ..] => {
                let at = b"abeEfnrtv".iter().position(|known| known == letter);
                let byte = at.map_or(*letter, |at| b"\x07\x08\x1b\x1b\x0c\n\r\t\x0b"[at]);
                (byte.into(), 2)
            }
            [byte, ..] => ((*byte).into(), 1),
        };
        bytes.push(u8::try_from(byte).ok()?);
        rest = &rest[length..];
    }
}

/// The number with which `digits` starts, and its length.
fn code(digits: &[u8], radix: u32, most: usize) -> Option<(u32, usize)> {
    let length = digits
        .iter()
        .take(most)
        .take_while(|&&d| char::from(d).is_digit(radix))
        .count();
    let code = u32::from_str_radix(str::from_utf8(&digits[..length]).ok()?, radix).ok()?;
    Some((code, length))
}
