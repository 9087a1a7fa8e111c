use super::Json;
use crate::reflect::{Map, Reflect, View, ViewMut};
use crate::text::{Filler, number};

pub(super) fn fill(filler: &mut Filler, place: &mut dyn Reflect, json: &Json) {
    match (place.view_mut(), json) {
        (ViewMut::Optional(optional), Json::Null) => optional.set_absent(),
        (ViewMut::Optional(optional), Json::List(_) | Json::Object(_)) => {
            fill(filler, optional.make_present(), json);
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
        _ => filler.set(place, scalar(json)),
    }
}

/// What is no scalar becomes a value that nothing accepts, so that the place says what it wants.
fn scalar(json: &Json) -> View<'_> {
    const MISFIT: View<'static> = View::Optional(None);
    match json {
        Json::Bool(value) => View::Bool(*value),
        Json::Number(text) => number(text).unwrap_or(MISFIT),
        Json::Text(text) => View::Text(text),
        _ => MISFIT,
    }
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
