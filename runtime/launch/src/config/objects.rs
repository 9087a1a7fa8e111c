//! Making the objects of a description, and turning its values into arguments.

use dueca::dco::json::Json;

use super::builtin::{BUILTINS, Builtin, ByPlace, Settings};
use super::description::{Call, Description};
use crate::Language;
use crate::json::text;
use dueca::host::{
    Argument, ErrorExt, ObjectType, RegisteredTypes, Table, declare_table, opaque_object,
};
use dueca::module::Value;
use dueca::{Error, Result};

const MOST_NESTED: usize = 64;

/// The objects that earlier scripts have made, in the order of their numbers. One that had a fault has
/// no value.
pub(super) type Made = Vec<(Call, Option<Value>)>;

#[derive(Clone)]
enum State {
    Untouched,
    BeingMade,
    /// It has no value if it has a fault, which has been reported.
    Done(Option<Value>),
}

pub(super) struct Objects<'a> {
    registry: &'a RegisteredTypes,
    language: Language,
    calls: &'a [Call],
    states: Vec<State>,
    depth: usize,
    pub(super) settings: Settings,
    pub(super) errors: Vec<Error>,
    pub(super) warnings: Vec<String>,
}

impl<'a> Objects<'a> {
    pub(super) fn new(
        description: &'a Description,
        registry: &'a RegisteredTypes,
        settings: Settings,
    ) -> Self {
        Self {
            registry,
            language: description.language,
            calls: &description.objects,
            states: vec![State::Untouched; description.objects.len()],
            depth: 0,
            settings,
            errors: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// Makes the objects that are new or have changed. One that had a fault waits until it is used.
    pub(super) fn make_all(&mut self, earlier: &Made) {
        let mut new = Vec::new();
        for (number, call) in self.calls.iter().enumerate() {
            match earlier.get(number) {
                Some((old, value)) if old == call => {
                    if value.is_some() {
                        self.states[number] = State::Done(value.clone());
                    }
                }
                _ => new.push(number),
            }
        }
        for number in new {
            self.object(number);
        }
    }

    pub(super) fn make_only(&mut self, class: &str) {
        let (calls, language) = (self.calls.iter().enumerate(), self.language);
        for (number, _) in calls.filter(|(_, call)| language.means(&call.class, class)) {
            self.object(number);
        }
    }

    pub(super) fn made(&self) -> Made {
        let value = |state: &State| match state {
            State::Done(value) => value.clone(),
            _ => None,
        };
        self.calls
            .iter()
            .cloned()
            .zip(self.states.iter().map(value))
            .collect()
    }

    fn object(&mut self, number: usize) -> Option<Value> {
        let call = &self.calls[number];
        match &self.states[number] {
            State::Done(value) => return value.clone(),
            State::BeingMade => {
                return self.fail(
                    Error::new(format!("this `{}` is given to itself", call.class)),
                    &call.place,
                );
            }
            State::Untouched => self.states[number] = State::BeingMade,
        }
        let value = self.make(call);
        self.states[number] = State::Done(value.clone());
        value
    }

    fn fail<T>(&mut self, error: Error, place: &str) -> Option<T> {
        self.errors.push(error.at(place));
        None
    }

    fn make(&mut self, call: &Call) -> Option<Value> {
        if self.depth == MOST_NESTED {
            return self.fail(
                Error::new(format!("objects are nested over {MOST_NESTED} deep")),
                &call.place,
            );
        }
        let (language, registry) = (self.language, self.registry);
        let means = |name: &str| language.means(&call.class, name);
        let mut own = registry.objects.iter().filter(|object| means(&object.name));
        let faults = self.errors.len();
        self.depth += 1;
        let made = match (
            BUILTINS.iter().find(|builtin| means(builtin.name)),
            own.next(),
            own.next(),
        ) {
            (Some(builtin), None, _) => self.builtin(builtin, call),
            (None, Some(object), None) => self.helper(object, call),
            (None, None, _) => {
                let known = class_names(registry, language)
                    .into_iter()
                    .chain(["Module", "Entity"].map(|name| language.spell(name)));
                let prefix = if language == Language::Python {
                    "dueca."
                } else {
                    ""
                };
                let error = Error::new(format!("there is no `{prefix}{}`", call.class))
                    .suggest(&call.class, known);
                Err(error.or_help("`dueca describe` lists what a script can create"))
            }
            _ => Err(Error::new(format!(
                "this machine class has two objects named `{}`",
                call.class
            ))
            .help("register one under another name")),
        };
        self.depth -= 1;
        match made {
            Ok(value) => Some(value).filter(|_| self.errors.len() == faults),
            Err(error) => self.fail(error, &call.place),
        }
    }

    fn helper(&mut self, object: &ObjectType, call: &Call) -> Result<Value> {
        let arguments = self.all_arguments(call, &object.table)?;
        object.create(&arguments).map(Value::Object)
    }

    fn builtin(&mut self, builtin: &Builtin, call: &Call) -> Result<Value> {
        let table = declare_table(builtin.parameters);
        if self.language == Language::Scheme && !call.json.get("arguments").elements().is_empty() {
            let remedy = format!(
                "give each a label, like `'{} value`",
                table.rows.first().map_or("name", |row| &row.name)
            );
            let fault = format!("`{}` is given values by their place", call.class);
            match builtin.by_place {
                ByPlace::Fine => {}
                ByPlace::Warned => self
                    .warnings
                    .push(format!("{}: {fault}; {remedy}", call.place)),
                ByPlace::Refused => return Err(Error::new(fault).help(remedy)),
            }
        }
        let arguments = self.all_arguments(call, &table)?;
        self.settings.begin(builtin, &call.place)?;
        Table::apply(&call.class, &mut [(&table, &mut self.settings)], &arguments)?;
        let value = (builtin.complete)(&mut self.settings)?;
        Ok(value.unwrap_or_else(|| opaque_object(builtin.name)))
    }

    /// Lists the arguments that are given by their place, and then the named ones.
    fn all_arguments(&mut self, call: &Call, table: &Table) -> Result<Vec<Argument>> {
        let given = call.json.get("arguments").elements();
        let scheme = self.language == Language::Scheme;
        let rows: Vec<_> = table
            .rows
            .iter()
            .filter(|row| row.positional || scheme)
            .collect();
        if given.len() > rows.len() {
            let error = Error::new(format!(
                "`{}` takes at most {} values by their place, and is given {}",
                call.class,
                rows.len(),
                given.len()
            ));
            let names = Vec::from_iter(rows.iter().map(|row| row.keyword())).join(", ");
            return Err(error.help(match scheme {
                true => "give each a label".into(),
                false => format!(
                    "write `dueca.{}({names})`, and give the rest with `.param(…)`",
                    call.class
                ),
            }));
        }
        let by_place = rows.iter().zip(given).filter_map(|(row, json)| {
            let value = self.value(json, &call.place)?;
            Some(Argument {
                name: row.name.clone(),
                value: if scheme {
                    Value::List(vec![value])
                } else {
                    value
                },
                flat: scheme,
                place: call.place.clone(),
            })
        });
        let mut arguments: Vec<_> = by_place.collect();
        arguments.extend(self.arguments(call));
        Ok(arguments)
    }

    /// Lists the named arguments. One whose value has a fault of its own is left out.
    pub(super) fn arguments(&mut self, call: &Call) -> Vec<Argument> {
        let argument = |json: &Json| {
            let (flat, place) = (*json.get("values") != Json::Null, text(json, "place"));
            Some(Argument {
                name: text(json, "name"),
                value: self.value(json.get(if flat { "values" } else { "value" }), &place)?,
                flat,
                place,
            })
        };
        call.json
            .get("parameters")
            .elements()
            .iter()
            .filter_map(argument)
            .collect()
    }

    /// Returns `None` if the value has a fault, which has then been reported.
    pub(super) fn value(&mut self, json: &Json, place: &str) -> Option<Value> {
        Some(match json {
            Json::Bool(value) => Value::Bool(*value),
            Json::Number(_) => json
                .number()
                .map(Value::Integer)
                .or(json.number().map(Value::Float))?,
            Json::Text(text) => Value::Text(text.clone()),
            Json::List(items) => Value::List(
                items
                    .iter()
                    .map(|item| self.value(item, place))
                    .collect::<Option<_>>()?,
            ),
            Json::Null => Value::Other("None".into()),
            Json::Object(fields) => match fields.first() {
                Some((key, Json::Text(name))) if key == "other" => Value::Other(name.clone()),
                Some((key, number)) if key == "object" => match number
                    .number()
                    .filter(|number| *number < self.calls.len())
                {
                    Some(number) => self.object(number)?,
                    None => self.fail(Error::new(format!("there is no object {number}")), place)?,
                },
                _ => match Call::from_json(json) {
                    Ok(call) => self.make(&call)?,
                    Err(error) => self.fail(error, place)?,
                },
            },
        })
    }
}

/// Names all that a script can create, except modules and entities.
pub(crate) fn class_names(registry: &RegisteredTypes, language: Language) -> Vec<String> {
    let own = registry.objects.iter().map(|object| object.name.as_str());
    let names = BUILTINS.iter().map(|builtin| builtin.name).chain(own);
    names.map(|name| language.spell(name)).collect()
}
