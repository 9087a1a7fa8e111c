//! What the scripts describe, as plain data with the place of each item.
//!
//! The interpreters answer in the form that `docs/scripts.md` gives for a frozen configuration.

use crate::json::text;
use dueca::dco::json::Json;
use dueca::host::ErrorExt;

use crate::Language;
use dueca::{Error, Result};

pub(crate) struct Description {
    pub(crate) language: Language,
    /// These are the objects of all scripts so far. A value can name one by its index here.
    pub(super) objects: Vec<Call>,
    pub(super) modules: Vec<Call>,
    /// If a script has failed, these are the modules that it had not put in an entity yet.
    pub(super) unfinished: Option<Vec<Call>>,
    pub(super) mistakes: Vec<Error>,
}

/// The creation of an object or a module.
#[derive(Clone, PartialEq)]
pub(super) struct Call {
    pub(super) class: String,
    pub(super) place: String,
    pub(super) json: Json,
}

fn malformed(key: &str, expected: &str) -> Error {
    Error::new(format!("`{key}` must be {expected}"))
}

fn list<'a>(json: &'a Json, key: &str) -> Result<&'a [Json]> {
    match json.get(key) {
        Json::List(_) | Json::Null => Ok(json.get(key).elements()),
        _ => Err(malformed(key, "a list")),
    }
}

impl Call {
    pub(super) fn from_json(json: &Json) -> Result<Self> {
        let call = Self {
            class: text(json, "class"),
            place: text(json, "place"),
            json: json.clone(),
        };
        let check = || {
            json.get("class")
                .as_str()
                .ok_or_else(|| malformed("class", "a string"))?;
            list(json, "arguments")?;
            list(json, "parameters")?.iter().try_for_each(|parameter| {
                parameter
                    .get("name")
                    .as_str()
                    .ok_or_else(|| malformed("name", "a string"))?;
                list(parameter, "values").map(drop)
            })
        };
        check().map_err(|error| error.at(&call.place))?;
        Ok(call)
    }

    /// Whether it is a module that was reported before, with more parameters now.
    pub(super) fn replaces(&self) -> bool {
        *self.json.get("replaces") == Json::Bool(true)
    }

    fn is_same_module(&self, other: &Self) -> bool {
        ["class", "entity", "part"]
            .iter()
            .all(|key| self.json.get(key) == other.json.get(key))
    }
}

impl Description {
    pub(crate) fn from_json(language: Language, json: &Json) -> Result<Self> {
        let calls = |key| {
            list(json, key)?
                .iter()
                .map(Call::from_json)
                .collect::<Result<Vec<_>>>()
        };
        let mistake = |json: &Json| {
            let known = json.get("known").elements().iter().filter_map(Json::as_str);
            let error = Error::new(text(json, "message")).at(&text(json, "place"));
            let nearest = dueca::host::nearest(&text(json, "name"), known);
            error.or_help(
                &nearest.map_or(text(json, "help"), |name| format!("did you mean `{name}`?")),
            )
        };
        Ok(Self {
            language,
            objects: calls("objects")?,
            modules: calls("modules")?,
            unfinished: Some(calls("unfinished")?)
                .filter(|_| *json.get("unfinished") != Json::Null),
            mistakes: list(json, "mistakes")?.iter().map(mistake).collect(),
        })
    }

    /// Whether the last script ran to its end.
    pub(crate) fn is_finished(&self) -> bool {
        self.unfinished.is_none()
    }

    /// Adds what the next script describes.
    pub(crate) fn extend(&mut self, later: Self) {
        for module in later.modules {
            if module.replaces() {
                self.modules
                    .retain(|earlier| !earlier.is_same_module(&module));
            }
            self.modules.push(module);
        }
        self.mistakes.extend(later.mistakes);
        (self.objects, self.unfinished) = (later.objects, later.unfinished);
    }
}
