//! The objects of a window's files.

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::Path;

use dueca::prelude::*;
use gtk4::glib;
use gtk4::prelude::*;

use crate::convert::{self, NamedHandler};
use crate::{file_button, spin};

#[derive(Default)]
pub(crate) struct Form {
    pub(crate) builder: gtk4::Builder,
    pub(crate) slips: spin::Slips,
    pub(crate) handlers: RefCell<Vec<NamedHandler>>,
    /// For the id of each drop-down, this has the values that its texts stand for.
    pub(crate) values: RefCell<HashMap<String, Vec<String>>>,
}

impl Form {
    pub(crate) fn add(&self, file: &Path) -> Result {
        let (name, text) = (file.display().to_string(), dueca::host::read_text(file)?);
        let converted = convert::to_gtk4(&text, file, &self.builder)
            .map_err(|cause| Error::new(format!("{name}: {cause}")))?;
        for (line, remark) in &converted.remarks {
            warn!(category: Cnf, "{name}:{line}: {remark}");
        }
        let earlier = self.builder.objects();
        // The conversion keeps each element on its line.
        self.builder
            .add_from_string(&converted.text)
            .map_err(|cause| {
                let text = cause.message().replace("<input>", &name);
                let text = text
                    .strip_prefix(".:")
                    .map_or(text.clone(), |rest| format!("{name}:{rest}"));
                Error::new(if text.contains(&name) {
                    text
                } else {
                    format!("{name}: {text}")
                })
            })?;
        converted
            .file_buttons
            .into_iter()
            .for_each(|button| file_button::attach(&self.builder, button));
        self.handlers.borrow_mut().extend(converted.handlers);
        for (id, object) in self
            .objects()
            .filter(|(_, object)| !earlier.contains(object))
        {
            if let Some(button) = object.downcast_ref() {
                spin::guard(id.clone(), button, &self.slips);
            }
        }
        self.windows()
            .for_each(|window| window.set_hide_on_close(true));
        Ok(())
    }

    fn windows(&self) -> impl Iterator<Item = gtk4::Window> {
        self.builder
            .objects()
            .into_iter()
            .filter_map(|object| object.downcast().ok())
    }

    pub(crate) fn objects(&self) -> impl Iterator<Item = (String, glib::Object)> {
        let id =
            |object: &glib::Object| object.dynamic_cast_ref::<gtk4::Buildable>()?.buildable_id();
        self.builder
            .objects()
            .into_iter()
            .filter_map(move |object| Some((id(&object)?.into(), object)))
    }

    pub(crate) fn matching(&self, id: &str) -> Vec<(String, glib::Object)> {
        let Some(pattern) = id.strip_prefix("regex:") else {
            return Vec::from_iter(self.builder.object(id).map(|object| (id.into(), object)));
        };
        let whole = glib::GString::from(format!("^(?:{pattern})$"));
        let matches = |id: &str| {
            glib::Regex::match_simple(
                &whole,
                glib::GString::from(id),
                glib::RegexCompileFlags::empty(),
                glib::RegexMatchFlags::empty(),
            )
        };
        self.objects().filter(|(id, _)| matches(id)).collect()
    }
}

impl Drop for Form {
    fn drop(&mut self) {
        self.windows().for_each(|window| window.destroy());
        gtk4::gdk::Display::default()
            .iter()
            .for_each(DisplayExt::flush);
    }
}
