use alloc::format;

use super::Element;
use crate::reflect::{Object, Reflect, View, ViewMut};
use crate::text::{Filler, ReadError, number};

type Result = core::result::Result<(), ReadError>;

pub(super) fn object(filler: &mut Filler, object: &mut dyn Object, xml: &Element<'_>) -> Result {
    let class = object.class().name();
    if xml.tag != "object" || xml.attribute("class") != Some(class) {
        return Err(filler.error(format!("expected `<object class=\"{class}\">`")));
    }
    for (index, child) in xml.children.iter().enumerate() {
        let Some(name) = child.attribute("name").filter(|_| child.tag == "member") else {
            return Err(filler.error(format!(
                "expected `<member name=…>`, found `<{}>`",
                child.tag
            )));
        };
        let named = |other: &&Element<'_>| other.attribute("name") == Some(name);
        let later = || xml.children[index + 1..].iter().filter(named).count();
        if let Some(member) = filler.member(object, name, later) {
            filler.within(format_args!(".{name}"), |filler| {
                content(filler, member, &child.children)
            })?;
        }
    }
    Ok(())
}

/// Reads the elements that stand for one value inside a `<member>`.
fn content(filler: &mut Filler, place: &mut dyn Reflect, xml: &[Element<'_>]) -> Result {
    match (place.view_mut(), xml) {
        (ViewMut::Optional(optional), [only]) if only.tag == "nil" => optional.set_absent(),
        (ViewMut::Optional(optional), _) => content(filler, optional.make_present(), xml)?,
        (ViewMut::List(list), _) => {
            filler.resize(list, xml.len());
            for (index, xml) in xml.iter().enumerate() {
                if let Some(item) = list.element_mut(index) {
                    filler.within(format_args!("[{index}]"), |filler| {
                        element(filler, item, xml)
                    })?;
                }
            }
        }
        (ViewMut::Map(map), _) => {
            map.remove_all();
            for xml in xml {
                let mut result = Ok(false);
                map.insert_with(&mut |key, value| {
                    result = pair(filler, key, value, xml);
                    result == Ok(true)
                });
                result?;
            }
        }
        (ViewMut::Pair(first, second), [only]) => _ = pair(filler, first, second, only)?,
        (_, [only]) => element(filler, place, only)?,
        _ => filler.skip(format!("expected one element, found {}", xml.len())),
    }
    Ok(())
}

/// True if the key could be read.
fn pair(
    filler: &mut Filler,
    key: &mut dyn Reflect,
    value: &mut dyn Reflect,
    xml: &Element<'_>,
) -> core::result::Result<bool, ReadError> {
    let ("pair", [first, second]) = (xml.tag, xml.children.as_slice()) else {
        filler.skip("expected a `<pair>` with a `<key>` and a value");
        return Ok(false);
    };
    let skipped = filler.skipped.len();
    element(filler, key, first)?;
    let key_fits = filler.skipped.len() == skipped;
    element(filler, value, second)?;
    Ok(key_fits)
}

/// Reads a value that is exactly one element.
fn element(filler: &mut Filler, place: &mut dyn Reflect, xml: &Element<'_>) -> Result {
    let word = xml.text.trim();
    match (place.view_mut(), xml.tag) {
        (ViewMut::Optional(optional), "nil") => optional.set_absent(),
        (ViewMut::Optional(optional), _) => element(filler, optional.make_present(), xml)?,
        (ViewMut::Object(_), "key") => content(filler, place, &xml.children)?,
        (ViewMut::Object(nested), "object") => object(filler, nested, xml)?,
        (ViewMut::List(_) | ViewMut::Map(_) | ViewMut::Pair(..), "value" | "key") => {
            content(filler, place, &xml.children)?;
        }
        (ViewMut::Text(_) | ViewMut::Char(_), "value" | "key") => {
            filler.set(place, View::Text(&xml.text));
        }
        (ViewMut::Bool(value), "value" | "key") if matches!(word, "1" | "true" | "0" | "false") => {
            *value = matches!(word, "1" | "true");
        }
        // Through a double, the shortest text of a float could round to its neighbour.
        (ViewMut::F32(value), "value" | "key") if let Ok(x) = word.parse() => *value = x,
        (ViewMut::Enum(_), "value" | "key") => filler.set(place, View::Text(word)),
        (_, "value" | "key") => filler.set(place, number(word).unwrap_or(View::Text(word))),
        (_, tag) => filler.skip(format!("`<{tag}>` does not fit here")),
    }
    Ok(())
}
