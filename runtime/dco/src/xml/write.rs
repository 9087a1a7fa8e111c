use alloc::string::String;
use core::fmt::{self, Write};

use crate::reflect::{Object, Reflect, View};

pub(super) fn object(object: &dyn Object, out: &mut String) -> fmt::Result {
    write!(out, "<object class=\"{}\">", object.class().name())?;
    for (member, value) in object.members() {
        write!(out, "<member name=\"{}\">", member.name())?;
        content(value, out)?;
        out.write_str("</member>")?;
    }
    out.write_str("</object>")
}

/// The elements that stand for `value` inside a `<member>`.
fn content(value: &dyn Reflect, out: &mut String) -> fmt::Result {
    match value.view() {
        View::List(list) => list
            .elements()
            .try_for_each(|item| element("value", item, out)),
        View::Map(map) => {
            let mut result = Ok(());
            map.for_each(&mut |key, value| result = result.and_then(|()| pair(key, value, out)));
            result
        }
        View::Pair(first, second) => pair(first, second, out),
        View::Optional(Some(value)) => content(value, out),
        _ => element("value", value, out),
    }
}

fn pair(key: &dyn Reflect, value: &dyn Reflect, out: &mut String) -> fmt::Result {
    out.write_str("<pair>")?;
    element("key", key, out)?;
    element("value", value, out)?;
    out.write_str("</pair>")
}

/// `value` as exactly one element.
fn element(tag: &str, value: &dyn Reflect, out: &mut String) -> fmt::Result {
    match value.view() {
        View::Object(value) if tag == "value" => return object(value, out),
        View::Optional(Some(value)) => return element(tag, value, out),
        View::Optional(None) => return out.write_str("<nil/>"),
        _ => write!(out, "<{tag}>")?,
    }
    match value.view() {
        View::Bool(value) => write!(out, "{value}")?,
        View::Char(value) => escape(value.into(), out)?,
        View::F32(x) => write!(out, "{x}")?,
        View::F64(x) => write!(out, "{x}")?,
        View::Text(text) => text.chars().try_for_each(|c| escape(c, out))?,
        View::List(_) | View::Map(_) | View::Pair(..) | View::Object(_) => content(value, out)?,
        view => write!(out, "{view}")?,
    }
    write!(out, "</{tag}>")
}

fn escape(character: char, out: &mut String) -> fmt::Result {
    match character {
        '<' => out.write_str("&lt;"),
        '>' => out.write_str("&gt;"),
        '&' => out.write_str("&amp;"),
        '\0'..='\x1f' | '\u{fffe}' | '\u{ffff}' => write!(out, "&#{};", u32::from(character)),
        _ => out.write_char(character),
    }
}
