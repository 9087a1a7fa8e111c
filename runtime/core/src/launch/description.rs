//! What the scripts describe, as plain data with the place of each item.

use dueca_dco::json::Json;

use crate::activity::PrioritySpec;
use crate::module::{Argument, Parameters, Recipe, Table, Value};
use crate::time::{PeriodicTimeSpec, Tick};
use crate::{Error, Result};

pub(super) struct Description {
    pub(super) objects: Vec<Object>,
    pub(super) modules: Vec<Recipe>,
}

/// Anything but a module or an entity.
pub(super) struct Object {
    pub(super) class: String,
    positional: Vec<Value>,
    named: Vec<Argument>,
    pub(super) place: String,
}

fn text(json: &Json, key: &str) -> String {
    json.get(key).as_str().unwrap_or_default().to_owned()
}

impl Description {
    pub(super) fn from_json(json: &Json) -> Self {
        let recipe = |json: &Json| Recipe {
            class: text(json, "class"),
            entity: text(json, "entity"),
            part: text(json, "part"),
            // A fault in it is reported with the object.
            priority: Object::from_json(json.get("priority"))
                .priority_spec()
                .unwrap_or_default(),
            arguments: arguments(json),
            place: text(json, "place"),
        };
        let mut modules: Vec<_> = json.get("modules").elements().iter().map(recipe).collect();
        modules.sort_by(|a, b| a.entity.cmp(&b.entity));
        Self {
            objects: json
                .get("objects")
                .elements()
                .iter()
                .map(Object::from_json)
                .collect(),
            modules,
        }
    }
}

fn arguments(json: &Json) -> Vec<Argument> {
    let argument = |json: &Json| Argument {
        name: text(json, "name"),
        value: value(json.get("value")),
        place: text(json, "place"),
    };
    json.get("parameters")
        .elements()
        .iter()
        .map(argument)
        .collect()
}

fn value(json: &Json) -> Value {
    match json {
        Json::Bool(value) => Value::Bool(*value),
        Json::Number(_) => json.number().map_or_else(
            || Value::Float(json.number().unwrap_or(f64::NAN)),
            Value::Integer,
        ),
        Json::Text(text) => Value::Text(text.clone()),
        Json::List(values) => Value::List(values.iter().map(value).collect()),
        Json::Null | Json::Object(_) => {
            let object = Object::from_json(json);
            match object.class.as_str() {
                "TimeSpec" => Value::TimeSpec(object.time_spec().unwrap_or_default()),
                "PrioritySpec" => Value::PrioritySpec(object.priority_spec().unwrap_or_default()),
                _ => Value::Other(object.class),
            }
        }
    }
}

impl Object {
    fn from_json(json: &Json) -> Self {
        Self {
            class: text(json, "class"),
            positional: json.get("arguments").elements().iter().map(value).collect(),
            named: arguments(json),
            place: text(json, "place"),
        }
    }

    /// Applies the arguments to `settings`. `positional` names those that can go by their place.
    pub(super) fn apply<S: 'static>(
        &self,
        settings: &mut S,
        positional: &[&str],
        declare: fn(&mut Parameters<S>),
    ) -> Result {
        if self.positional.len() > positional.len() {
            let error = Error::new(format!(
                "`{}` is given {} arguments",
                self.class,
                self.positional.len()
            ));
            let usage = format!(
                "write `dueca.{}({})`, and give the rest with `.param(…)`",
                self.class,
                positional.join(", ")
            );
            return Err(error.help(usage).at(&self.place));
        }
        let by_place = positional.iter().zip(&self.positional);
        let by_place = by_place.map(|(name, value)| Argument {
            name: (*name).into(),
            value: value.clone(),
            place: self.place.clone(),
        });
        let arguments: Vec<_> = by_place.chain(self.named.iter().cloned()).collect();
        Table::apply(
            &self.class,
            &mut [(&Parameters::declare(declare), settings)],
            &arguments,
        )
    }

    pub(super) fn time_spec(&self) -> Result<PeriodicTimeSpec> {
        let mut spec: (Tick, Tick) = (0, 1);
        self.apply(&mut spec, &["validity_start", "period"], |table| {
            table.field("validity-start", "The start, in ticks", |spec| &mut spec.0);
            table.setter("period", "The period, in ticks", |spec, period| {
                above_zero(period).map(|period| spec.1 = period)
            });
        })?;
        Ok(PeriodicTimeSpec::new(spec.0, spec.1))
    }

    pub(super) fn priority_spec(&self) -> Result<PrioritySpec> {
        let mut spec = PrioritySpec::default();
        self.apply(&mut spec, &["priority", "order"], |table| {
            table.field("priority", "The level, counted from 0", |spec| {
                &mut spec.level
            });
            table.field(
                "order",
                "The rank within the level; smaller runs first",
                |spec| &mut spec.order,
            );
        })?;
        Ok(spec)
    }
}

pub(super) fn above_zero<T: PartialOrd + Default + std::fmt::Display>(value: T) -> Result<T> {
    if value > T::default() {
        Ok(value)
    } else {
        Err(Error::new(format!(
            "expected a value above 0, found `{value}`"
        )))
    }
}
