//! Printing as DUECA does: `Name(a=1,b={2,3})`.

use core::fmt::{self, Display, Formatter, Write};

use arrayvec::ArrayString;

use super::{Object, Reflect, View};

/// The `Display` of every generated type.
pub fn display(value: &dyn Reflect, f: &mut Formatter<'_>) -> fmt::Result {
    value.view().fmt(f)
}

impl Display for View<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Bool(value) => write!(f, "{}", u8::from(value)),
            Self::Char(value) => write!(f, "{value}"),
            Self::F32(x) => float(x.into(), f),
            Self::F64(x) => float(x, f),
            Self::Text(text) => f.write_str(text),
            Self::Enum(choice) => f.pad(choice.variant().name()),
            Self::List(list) => {
                f.write_char('{')?;
                for (index, element) in list.elements().enumerate() {
                    separate(index, f)?;
                    part(element, f)?;
                }
                f.write_char('}')
            }
            Self::Map(map) => {
                let (mut index, mut result) = (0, f.write_char('{'));
                map.for_each(&mut |key, value| {
                    result = result.and_then(|()| separate(index, f));
                    result = result.and_then(|()| View::Pair(key, value).fmt(f));
                    index += 1;
                });
                result.and_then(|()| f.write_char('}'))
            }
            Self::Pair(first, second) => {
                f.write_char('(')?;
                part(first, f)?;
                f.write_char(':')?;
                part(second, f)?;
                f.write_char(')')
            }
            Self::Optional(Some(value)) => part(value, f),
            Self::Optional(None) => f.write_str("(nil)"),
            Self::Object(value) => object(value, f),
            _ => write!(f, "{}", self.as_integer().unwrap_or_default()),
        }
    }
}

impl fmt::Debug for View<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        Display::fmt(self, f)
    }
}

/// A precision reaches the floats inside a value; a width does not reach its enums.
fn part(value: &dyn Reflect, f: &mut Formatter<'_>) -> fmt::Result {
    match value.view() {
        View::Enum(choice) => f.write_str(choice.variant().name()),
        view => view.fmt(f),
    }
}

fn separate(index: usize, f: &mut Formatter<'_>) -> fmt::Result {
    if index > 0 { f.write_char(',') } else { Ok(()) }
}

fn object(object: &dyn Object, f: &mut Formatter<'_>) -> fmt::Result {
    write!(f, "{}(", object.class().name())?;
    for (index, (member, value)) in object.members().enumerate() {
        separate(index, f)?;
        write!(f, "{}=", member.name())?;
        part(value, f)?;
    }
    f.write_char(')')
}

/// Six significant digits, as a C++ stream prints them, unless a precision is asked for.
fn float(x: f64, f: &mut Formatter<'_>) -> fmt::Result {
    const DIGITS: i32 = 6;
    if let Some(precision) = f.precision() {
        return write!(f, "{x:.precision$}");
    }
    let mut text = ArrayString::<32>::new();
    write!(text, "{x:.*e}", DIGITS as usize - 1)?;
    let Some((mantissa, exponent)) = text.split_once('e') else {
        text.make_ascii_lowercase();
        return f.write_str(&text);
    };
    let exponent: i32 = exponent.parse().map_err(|_| fmt::Error)?;
    if !(-4..DIGITS).contains(&exponent) {
        return write!(f, "{}e{exponent:+03}", trim_zeros(mantissa));
    }
    text.clear();
    write!(text, "{x:.*}", (DIGITS - 1 - exponent) as usize)?;
    f.write_str(trim_zeros(&text))
}

fn trim_zeros(number: &str) -> &str {
    if number.contains('.') {
        number.trim_end_matches('0').trim_end_matches('.')
    } else {
        number
    }
}

#[cfg(test)]
mod tests {
    use alloc::format;

    use super::*;

    #[test]
    fn floats_print_as_on_a_cpp_stream() {
        for (x, text) in [
            (0.0, "0"),
            (1.0, "1"),
            (100_000.0, "100000"),
            (999_999.5, "1e+06"),
            (-1234.5678, "-1234.57"),
            (0.0001, "0.0001"),
            (0.000_012_5, "1.25e-05"),
            (1e200, "1e+200"),
            (f64::NAN, "nan"),
            (f64::NEG_INFINITY, "-inf"),
        ] {
            assert_eq!(format!("{}", View::F64(x)), text);
        }
        assert_eq!(format!("{}", View::F32(0.1)), "0.1");
        assert_eq!(format!("{:.2}", View::F32(0.1)), "0.10");
    }
}
