use alloc::format;
use alloc::string::String;

use super::Json;
use crate::reflect::{Map, Reflect, View, ViewMut};
use crate::text::{Filler, number};

pub(super) fn fill(filler: &mut Filler, place: &mut dyn Reflect, json: &Json) {
    let was_absent = matches!(place.view(), View::Optional(None));
    match (place.view_mut(), json) {
        (ViewMut::Optional(optional), Json::Null) => optional.set_absent(),
        (ViewMut::Optional(optional), Json::List(_) | Json::Object(_)) => {
            fill(filler, optional.make_present(), json);
        }
        (ViewMut::Optional(optional), _) => {
            let skipped = filler.skipped.len();
            fill(filler, optional.make_present(), json);
            if was_absent && filler.skipped.len() > skipped {
                optional.set_absent();
            }
        }
        (ViewMut::Object(object), Json::Object(fields)) => {
            for (index, (name, value)) in fields.iter().enumerate() {
                let later = || {
                    fields[index + 1..]
                        .iter()
                        .filter(|(n, _)| n == name)
                        .count()
                };
                if let Some(member) = filler.member(object, name, later) {
                    filler.within(format_args!(".{name}"), |filler| {
                        fill(filler, member, value)
                    });
                }
            }
        }
        (ViewMut::List(list), Json::List(values)) => {
            filler.resize(list, values.len());
            for (index, value) in values.iter().enumerate() {
                if let Some(element) = list.element_mut(index) {
                    filler.within(format_args!("[{index}]"), |filler| {
                        fill(filler, element, value)
                    });
                }
            }
        }
        (ViewMut::Map(map), Json::List(pairs)) => {
            map.remove_all();
            for (index, pair) in pairs.iter().enumerate() {
                filler.within(format_args!("[{index}]"), |filler| {
                    insert(filler, map, pair)
                });
            }
        }
        (ViewMut::Pair(first, second), Json::List(values)) if values.len() == 2 => {
            filler.within(format_args!("[0]"), |filler| {
                fill(filler, first, &values[0])
            });
            filler.within(format_args!("[1]"), |filler| {
                fill(filler, second, &values[1])
            });
        }
        (ViewMut::F32(_) | ViewMut::F64(_), Json::Null) => filler.set(place, View::F64(f64::NAN)),
        // By way of a double, some numbers would be rounded twice.
        (ViewMut::F32(place), _) if let Some(x) = float(json) => *place = x,
        (ViewMut::F64(place), _) if let Some(x) = float(json) => *place = x,
        _ => filler.set(place, scalar(json)),
    }
}

/// A number, or a string that names NaN or an infinity, such as `"-Infinity"` or `"inf"`.
fn float<T: core::str::FromStr>(json: &Json) -> Option<T> {
    match json {
        Json::Text(word) if !word.contains(|c: char| c.is_ascii_digit()) => word.parse().ok(),
        _ => json.number(),
    }
}

/// What is no scalar becomes a value that nothing accepts, so that the place says what it wants.
fn scalar(json: &Json) -> View<'_> {
    const MISFIT: View<'static> = View::Optional(None);
    match json {
        Json::Bool(value) => View::Bool(*value),
        Json::Number(text) => match number(text) {
            Some(View::F64(x)) if is_rounded_integer(x, text) => MISFIT,
            number => number.unwrap_or(MISFIT),
        },
        Json::Text(text) => View::Text(text),
        _ => MISFIT,
    }
}

/// Whether `text` was rounded to `x` in the range where doubles skip integers. An integer member
/// would then get a neighbour of the number that was meant.
fn is_rounded_integer(x: f64, text: &str) -> bool {
    let digits = |text: &str| {
        let mantissa = text.chars().take_while(|c| !matches!(c, 'e' | 'E'));
        String::from(String::from_iter(mantissa.filter(char::is_ascii_digit)).trim_matches('0'))
    };
    x.abs() >= (1_u64 << f64::MANTISSA_DIGITS) as f64 && digits(text) != digits(&format!("{x:.0}"))
}

fn insert(filler: &mut Filler, map: &mut dyn Map, pair: &Json) {
    let has = |key| pair.fields().iter().any(|(name, _)| name == key);
    if !has("key") || !has("value") || pair.fields().len() > 2 {
        return filler.skip("expected an object with `key` and `value`");
    }
    map.insert_with(&mut |key, value| {
        let skipped = filler.skipped.len();
        filler.within(format_args!(".key"), |filler| {
            fill(filler, key, pair.get("key"))
        });
        let key_fits = filler.skipped.len() == skipped;
        filler.within(format_args!(".value"), |filler| {
            fill(filler, value, pair.get("value"))
        });
        key_fits
    });
}
