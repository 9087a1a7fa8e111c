//! The widgets that hold a value, each as a number, a boolean or text.

use std::path::{Path, PathBuf};

use gtk4::prelude::*;
use gtk4::{gio, glib};

use crate::file_button;
use crate::form::Form;

pub(crate) enum Field {
    Adjustment(gtk4::Adjustment),
    Spin(gtk4::SpinButton),
    /// It has the property `active`.
    Toggle(gtk4::Widget),
    Entry(gtk4::Editable),
    Label(gtk4::Label),
    /// The list has the value that each item stands for.
    DropDown(gtk4::DropDown, Vec<String>),
    Combo(gtk4::ComboBox, Vec<String>),
    Chooser(gtk4::FileChooser),
    FileButton(gtk4::Button),
}

pub(crate) enum Content {
    Number(f64),
    Bool(bool),
    Text(String),
    /// An optional that is absent, or an element beyond the end of its list.
    Nothing,
}

/// An item's id, or else its text.
fn combo_values(combo: &gtk4::ComboBox) -> Vec<String> {
    let Some(model) = combo.model() else {
        return Vec::new();
    };
    let value = |row| {
        let row = model.iter_nth_child(None, row)?;
        let mut columns = [combo.id_column()]
            .into_iter()
            .filter(|column| *column >= 0)
            .chain(0..model.n_columns());
        columns.find_map(|column| model.get_value(&row, column).get::<Option<String>>().ok()?)
    };
    (0..model.iter_n_children(None))
        .map(|row| value(row).unwrap_or_default())
        .collect()
}

fn texts(list: &gtk4::DropDown) -> Vec<String> {
    let items = list
        .model()
        .into_iter()
        .flat_map(|model| (0..model.n_items()).map(move |index| model.item(index)));
    items
        .map(|item| {
            item.and_downcast::<gtk4::StringObject>()
                .map_or(String::new(), |text| text.string().into())
        })
        .collect()
}

/// Relative to the run folder, if it is in there.
fn shown(path: Option<PathBuf>) -> Content {
    let (path, folder) = (
        path.unwrap_or_default(),
        std::env::current_dir().unwrap_or_default(),
    );
    Content::Text(
        path.strip_prefix(folder)
            .unwrap_or(&path)
            .to_string_lossy()
            .into(),
    )
}

impl Field {
    pub(crate) fn of(form: &Form, id: &str, object: &glib::Object) -> Option<Self> {
        fn cast<T: ObjectType>(object: &glib::Object) -> Option<T> {
            object.dynamic_cast_ref().cloned()
        }
        let is_toggle = object.is::<gtk4::ToggleButton>()
            || object.is::<gtk4::CheckButton>()
            || object.is::<gtk4::Switch>();
        let values = |list: &gtk4::DropDown| {
            form.values
                .borrow()
                .get(id)
                .cloned()
                .unwrap_or_else(|| texts(list))
        };
        None.or_else(|| cast(object).map(Self::Adjustment))
            .or_else(|| cast(object).map(|range: gtk4::Range| Self::Adjustment(range.adjustment())))
            .or_else(|| cast(object).map(Self::Spin))
            .or_else(|| cast(object).filter(|_| is_toggle).map(Self::Toggle))
            .or_else(|| cast(object).map(Self::Entry))
            .or_else(|| cast(object).map(Self::Label))
            .or_else(|| {
                cast(object)
                    .map(|list| (values(&list), list))
                    .map(|(values, list)| Self::DropDown(list, values))
            })
            .or_else(|| {
                cast(object)
                    .map(|combo| (combo_values(&combo), combo))
                    .map(|(values, combo)| Self::Combo(combo, values))
            })
            .or_else(|| cast(object).map(Self::Chooser))
            .or_else(|| {
                cast(object)
                    .filter(|button: &gtk4::Button| button.has_css_class(file_button::CSS_CLASS))
                    .map(Self::FileButton)
            })
    }

    /// Reads the widget. Returns `None` if nothing is chosen in it.
    pub(crate) fn get(&self) -> Option<Content> {
        Some(match self {
            Self::Adjustment(adjustment) => Content::Number(adjustment.value()),
            // What is typed counts, also before the focus has left.
            Self::Spin(spin) => {
                spin.update();
                Content::Number(spin.value())
            }
            Self::Toggle(toggle) => Content::Bool(toggle.property("active")),
            Self::Entry(entry) => Content::Text(entry.text().into()),
            Self::Label(label) => Content::Text(label.text().into()),
            Self::DropDown(list, values) => {
                Content::Text(values.get(list.selected() as usize)?.clone())
            }
            Self::Combo(combo, values) => Content::Text(match combo.active() {
                Some(index) => values.get(index as usize)?.clone(),
                None => combo.child().and_downcast::<gtk4::Entry>()?.text().into(),
            }),
            Self::Chooser(chooser) => shown(chooser.file().and_then(|file| file.path())),
            Self::FileButton(button) => shown(file_button::path(button)),
        })
    }

    /// `text` is the value as it is written, and `content` as it is. An error says why it cannot be shown.
    pub(crate) fn set(&self, content: &Content, text: &str) -> Result<bool, String> {
        let text = &text.replace('\0', "");
        let is_it = |item: &String| {
            item == text
                || matches!((content, item.trim().parse::<f64>()), (Content::Number(own), Ok(number)) if *own as f32 == number as f32)
        };
        let index = |values: &[String]| values.iter().position(is_it).map(|index| index as u32);
        let chosen = |index: Option<u32>| {
            index
                .map(|_| true)
                .or(matches!(content, Content::Nothing).then_some(true))
                .ok_or_else(|| format!("it has no item for `{text}`"))
        };
        let path = || std::path::absolute(Path::new(text)).ok();
        match (self, content) {
            (Self::Adjustment(_) | Self::Spin(_) | Self::Toggle(_), Content::Nothing) => {}
            (Self::Spin(spin), _) => return Self::Adjustment(spin.adjustment()).set(content, text),
            (Self::Adjustment(range), Content::Number(number))
                if !(range.lower()..=range.upper()).contains(number) =>
            {
                return Err(format!(
                    "it cannot show {number}, but only {} to {}",
                    range.lower(),
                    range.upper()
                ));
            }
            (Self::Adjustment(adjustment), Content::Number(number)) => {
                adjustment.set_value(*number)
            }
            (Self::Toggle(toggle), Content::Bool(is_on)) => toggle.set_property("active", is_on),
            (Self::Label(label), _) => label.set_text(text),
            (_, Content::Bool(_)) => return Ok(false),
            (Self::Entry(entry), _) => entry.set_text(text),
            (Self::DropDown(list, values), _) => {
                list.set_selected(index(values).unwrap_or(gtk4::INVALID_LIST_POSITION));
                return chosen(index(values));
            }
            (Self::Combo(combo, values), _) => {
                combo.set_active(index(values));
                match combo.child().and_downcast::<gtk4::Entry>() {
                    Some(entry) if index(values).is_none() => entry.set_text(text),
                    _ => return chosen(index(values)),
                }
            }
            (Self::Chooser(chooser), Content::Text(_) | Content::Nothing) => {
                path()
                    .map_or(Ok(()), |path| chooser.set_file(&gio::File::for_path(path)))
                    .map_err(|cause| cause.to_string())?;
            }
            (Self::FileButton(button), Content::Text(_) | Content::Nothing) => {
                file_button::set_path(button, path().as_deref())
            }
            _ => return Ok(false),
        }
        Ok(true)
    }
}
