//! Between the members of a DCO object and their widgets.

use dueca::dco::reflect::{Enum, Object, Reflect, View, ViewMut};
use dueca::prelude::*;
use gtk4::glib;
use gtk4::prelude::*;

use crate::Names;
use crate::field::{Content, Field};
use crate::form::Form;

fn field(form: &Form, id: &str, warns: bool) -> Option<(glib::Object, Field)> {
    let Some(object) = form.builder.object::<glib::Object>(id) else {
        warns.then(|| warn!(category: Xtr, "the window has no `{id}`"));
        return None;
    };
    let field = Field::of(form, id, &object);
    (warns && field.is_none()).then(|| misfit(id, &object));
    field.map(|field| (object, field))
}

fn misfit(id: &str, object: &glib::Object) {
    warn!(category: Xtr, "`{id}` is a {}, which does not fit the type of its member", object.type_());
}

/// The radio buttons `<id>-<value>` of an enum.
fn radios(form: &Form, id: &str, enumeration: &'static Enum) -> Vec<(&'static str, Field)> {
    let radio = |name| Some((name, field(form, &format!("{id}-{name}"), false)?.1));
    enumeration
        .variants()
        .iter()
        .filter_map(|variant| radio(variant.name()))
        .collect()
}

/// Whether there is a widget for it, and that has something in it. Radio buttons count as one.
fn is_filled(form: &Form, id: &str) -> Option<bool> {
    let mut buttons = buttons_of(form, id).peekable();
    if buttons.peek().is_some() {
        return Some(buttons.any(|button| button.is_active()));
    }
    Some(
        field(form, id, false)?
            .1
            .get()
            .is_some_and(|content| !matches!(content, Content::Text(text) if text.is_empty())),
    )
}

fn buttons_of(form: &Form, id: &str) -> impl Iterator<Item = gtk4::CheckButton> {
    let start = format!("{id}-");
    form.objects()
        .filter(move |(other, _)| other.starts_with(&start))
        .filter_map(|(_, object)| object.downcast().ok())
}

fn clear(form: &Form, id: &str, warns: bool) -> bool {
    let buttons = buttons_of(form, id)
        .inspect(|button| button.set_active(false))
        .count();
    buttons > 0
        || field(form, id, warns)
            .is_some_and(|(_, field)| field.set(&Content::Nothing, "") == Ok(true))
}

pub(crate) fn set_value(form: &Form, id: &str, value: &dyn Reflect, warns: bool) -> bool {
    let text = |text: String| (Content::Text(text.clone()), text);
    let (content, text) = match value.view() {
        View::Optional(Some(value)) => return set_value(form, id, value, warns),
        View::Optional(None) => return clear(form, id, warns),
        View::Bool(is_on) => (Content::Bool(is_on), is_on.to_string()),
        View::Char(character) => text(char::from(character).into()),
        View::Text(own) => text(own.into()),
        View::Enum(choice) => {
            let (name, radios) = (
                choice.variant().name(),
                radios(form, id, choice.enumeration()),
            );
            if !radios.is_empty() {
                radios
                    .iter()
                    .for_each(|(own, radio)| _ = radio.set(&Content::Bool(*own == name), ""));
                return true;
            }
            text(name.into())
        }
        // As it was written, and not with the digits that widening adds.
        View::F32(number) => (
            Content::Number(number.to_string().parse().unwrap_or(number.into())),
            number.to_string(),
        ),
        view => match view.as_f64() {
            Some(number) => (
                Content::Number(number),
                view.as_integer()
                    .map_or(number.to_string(), |integer| integer.to_string()),
            ),
            None => return false,
        },
    };
    let Some((object, field)) = field(form, id, warns) else {
        return false;
    };
    mark(&object, false);
    let is_set = field
        .set(&content, &text)
        .inspect_err(|cause| warn!(category: Xtr, "`{id}`: {cause}"));
    (warns && is_set == Ok(false)).then(|| misfit(id, &object));
    is_set == Ok(true)
}

fn mark(object: &glib::Object, is_wrong: bool) {
    match object.downcast_ref::<gtk4::Widget>() {
        Some(widget) if is_wrong => widget.add_css_class("error"),
        Some(widget) => widget.remove_css_class("error"),
        None => {}
    }
}

/// False if the two do not fit. An error says what was expected.
fn assign(value: &mut dyn Reflect, content: &Content) -> Result<bool, String> {
    let is_text = matches!(value.view(), View::Text(_) | View::Char(_) | View::Enum(_));
    let (is_float, is_bool) = (
        matches!(value.view(), View::F32(_) | View::F64(_)),
        matches!(value.view(), View::Bool(_)),
    );
    let is_number = !is_text && !is_bool && value.view().as_f64().is_some();
    let given = match content {
        Content::Bool(is_on) if is_bool => View::Bool(*is_on),
        Content::Number(number) if is_number => {
            View::F64(if is_float { *number } else { number.trunc() })
        }
        Content::Text(text) if text.is_empty() && matches!(value.view(), View::Char(_)) => {
            View::Text("\0")
        }
        Content::Text(text) if is_text => View::Text(text),
        Content::Text(text) if is_number => {
            let most = if let View::F32(_) = value.view() {
                f32::MAX.into()
            } else {
                f64::MAX
            };
            let (text, is_sound) = (text.trim(), |number: &f64| number.abs() <= most);
            let integer = text
                .parse()
                .map(View::I64)
                .or_else(|_| text.parse().map(View::U64))
                .ok();
            integer
                .or(text.parse().ok().filter(is_sound).map(View::F64))
                .unwrap_or(View::Text(text))
        }
        _ => return Ok(false),
    };
    let entry = match content {
        Content::Text(text) => text.clone(),
        _ => given.to_string(),
    };
    value
        .set(given)
        .map(|()| true)
        .map_err(|error| format!("has `{entry}`, but {error}"))
}

pub(crate) fn get_value(
    form: &Form,
    id: &str,
    value: &mut dyn Reflect,
    warns: bool,
) -> Result<bool, String> {
    if let ViewMut::Optional(optional) = value.view_mut() {
        return match is_filled(form, id) {
            Some(true) => get_value(form, id, optional.make_present(), warns),
            Some(false) => Ok(true).inspect(|_| optional.set_absent()),
            None => Ok(field(form, id, warns).is_some()),
        };
    }
    if let View::Enum(choice) = value.view() {
        let radios = radios(form, id, choice.enumeration());
        if !radios.is_empty() {
            let chosen = radios
                .iter()
                .find(|(_, radio)| matches!(radio.get(), Some(Content::Bool(true))));
            return Ok(chosen.is_some_and(|(name, _)| value.set(View::Text(name)).is_ok()));
        }
    }
    let Some((object, content)) =
        field(form, id, warns).and_then(|(object, field)| Some((object, field.get()?)))
    else {
        return Ok(false);
    };
    let slip = form.slips.borrow_mut().remove(id);
    let outcome = slip.map_or_else(|| assign(value, &content), Err);
    mark(&object, outcome.is_err());
    (warns && outcome == Ok(false)).then(|| misfit(id, &object));
    outcome.map_err(|fault| format!("`{id}` {fault}"))
}

fn element_id(names: Names<'_>, member: &str, index: usize) -> Option<String> {
    let id = names.of_element(member, index);
    (id.is_none() && index == 0).then(|| warn!(category: Xtr, "the array `{member}` is skipped; give `Names::arrays` a format with `%s` and `%d`"));
    id
}

pub(crate) fn set_values(form: &Form, object: &dyn Object, names: Names<'_>) -> usize {
    let set = |(member, value): (&dueca::dco::reflect::Member, &dyn Reflect)| match value.view() {
        View::List(list) => {
            let surplus =
                (list.length()..).map_while(|index| names.of_element(member.name(), index));
            _ = surplus
                .take_while(|id| !list.is_array() && clear(form, id, false))
                .count();
            let elements = list.elements().enumerate().map_while(|(index, element)| {
                Some((element_id(names, member.name(), index)?, element))
            });
            elements
                .filter(|(id, element)| set_value(form, id, *element, names.warns))
                .count()
        }
        _ => set_value(form, &names.of_member(member.name()), value, names.warns).into(),
    };
    object.members().map(set).sum()
}

pub(crate) fn get_values(form: &Form, object: &mut dyn Object, names: Names<'_>) -> Result<usize> {
    let mut outcomes = Vec::new();
    for (index, member) in object.class().members().enumerate() {
        let Some(value) = object.member_at_mut(index) else {
            continue;
        };
        let ViewMut::List(list) = value.view_mut() else {
            outcomes.push(get_value(
                form,
                &names.of_member(member.name()),
                value,
                names.warns,
            ));
            continue;
        };
        let ids = (0..).map_while(|index| element_id(names, member.name(), index));
        let ids: Vec<_> = match list.is_array() {
            true => ids.take(list.length()).collect(),
            false => ids
                .take_while(|id| is_filled(form, id) == Some(true))
                .collect(),
        };
        let has_widgets = names
            .of_element(member.name(), 0)
            .is_some_and(|id| is_filled(form, &id).is_some());
        if has_widgets && !list.is_array() && !list.set_length(ids.len()) {
            outcomes.push(Err(format!(
                "`{}` has room for {} values, not {}",
                member.name(),
                list.length(),
                ids.len()
            )));
        }
        for (index, id) in ids.iter().enumerate() {
            outcomes.extend(
                list.element_mut(index)
                    .map(|element| get_value(form, id, element, names.warns)),
            );
        }
    }
    let faults = Vec::from_iter(outcomes.iter().filter_map(|outcome| outcome.clone().err()));
    match faults.is_empty() {
        true => Ok(outcomes
            .iter()
            .filter(|outcome| **outcome == Ok(true))
            .count()),
        false => Err(Error::new(faults.join("; "))),
    }
}

/// Each choice has its value, and then its text.
pub(crate) fn load_choices(
    form: &Form,
    id: &str,
    choices: Vec<(String, String)>,
    warns: bool,
) -> bool {
    let (values, texts): (Vec<_>, Vec<_>) = choices
        .into_iter()
        .map(|(value, text)| (value.replace('\0', ""), text.replace('\0', "")))
        .unzip();
    match field(form, id, warns) {
        Some((_, Field::DropDown(list, _))) => {
            list.set_model(Some(&gtk4::StringList::from_iter(texts)));
            form.values.borrow_mut().insert(id.into(), values);
        }
        Some((_, Field::Combo(combo, _))) => {
            // These are the columns of a `GtkComboBoxText`.
            let store = gtk4::ListStore::new(&[glib::Type::STRING; 2]);
            texts.iter().zip(&values).for_each(|(text, value)| {
                _ = store.insert_with_values(None, &[(0, text), (1, value)])
            });
            let cell = gtk4::CellRendererText::new();
            if !combo.has_entry() {
                combo.clear();
                combo.pack_start(&cell, true);
                combo.add_attribute(&cell, "text", 0);
            }
            combo.set_model(Some(&store));
            combo.set_entry_text_column(0);
            combo.set_id_column(1);
        }
        other => {
            other.iter().filter(|_| warns).for_each(|(object, _)| warn!(category: Xtr, "`{id}` is a {}, which has no items", object.type_()));
            return false;
        }
    }
    true
}

/// Finds the enum type of a value, or of what the value can hold. To see that, it fills what is empty.
fn enum_in(value: &mut dyn Reflect) -> Option<&'static Enum> {
    match value.view_mut() {
        ViewMut::Enum(choice) => Some(choice.enumeration()),
        ViewMut::Optional(optional) => enum_in(optional.make_present()),
        ViewMut::List(list) => {
            list.set_length(1);
            enum_in(list.element_mut(0)?)
        }
        _ => None,
    }
}

pub(crate) fn fill_options(
    form: &Form,
    object: &mut dyn Object,
    names: Names<'_>,
    shown: &[(&str, &str, Option<&str>)],
) {
    let mut unused = shown.to_vec();
    for (index, member) in object.class().members().enumerate() {
        let (name, value) = (member.name(), object.member_at_mut(index));
        let Some((enumeration, value)) = value.and_then(|value| Some((enum_in(value)?, value)))
        else {
            continue;
        };
        let elements = (0..).map_while(|index| element_id(names, name, index));
        let ids: Vec<_> = match value.view() {
            View::List(list) if list.is_array() => elements.take(list.length()).collect(),
            View::List(_) => elements
                .take_while(|id| is_filled(form, id).is_some())
                .collect(),
            _ => vec![names.of_member(name)],
        };
        let values = || enumeration.variants().iter().map(|variant| variant.name());
        let text = |value| {
            shown
                .iter()
                .find(|row| (row.0, row.1) == (name, value))
                .map_or(Some(value), |row| row.2)
        };
        unused.retain(|row| row.0 != name || values().all(|value| value != row.1));
        for id in ids
            .iter()
            .filter(|id| radios(form, id, enumeration).is_empty())
        {
            load_choices(
                form,
                id,
                values()
                    .filter_map(|value| Some((value.into(), text(value)?.into())))
                    .collect(),
                names.warns,
            );
        }
    }
    for (member, value, _) in unused {
        warn!(category: Xtr, "`{}` has no enum member `{member}` with a value `{value}`", object.class().name());
    }
}
