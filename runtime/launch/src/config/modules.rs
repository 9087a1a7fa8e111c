//! Checking the modules of a description.

use std::collections::{BTreeSet, HashSet};

use dueca::dco::json::Json;

use super::builtin::{DUSIME, NOT_PROVIDED, Settings, VIEWS, dusime};
use super::description::{Call, Description};
use super::objects::Objects;
use crate::json::text;
use dueca::activity::PrioritySpec;
use dueca::host::{ErrorExt, Factory, ModuleSpec, RegisteredTypes, Table, declare_table};
use dueca::module::Value;
use dueca::{Error, Result};

/// Applies the parameters of each module. Faults go to `objects`, and the names of DUECA's modules that are not provided to `left_out`.
pub(super) fn configure(
    description: &Description,
    registry: &RegisteredTypes,
    objects: &mut Objects<'_>,
    left_out: &mut BTreeSet<String>,
) -> Vec<(Factory, bool)> {
    let levels_known = objects.errors.is_empty();
    let (mut factories, mut names) = (Vec::new(), HashSet::new());
    let unfinished = description
        .unfinished
        .iter()
        .flatten()
        .map(|call| (call, false));
    for (call, in_entity) in description
        .modules
        .iter()
        .map(|call| (call, true))
        .chain(unfinished)
    {
        let spec = spec(call, objects);
        if levels_known && let Err(error) = check_levels(&spec, &objects.settings) {
            objects.errors.push(error);
        }
        if in_entity && let Err(error) = check_name(&spec, &mut names) {
            objects.errors.push(error);
        }
        match factory(spec, registry, &mut objects.settings) {
            Ok(Some(factory)) => factories.push((factory, call.replaces())),
            Ok(None) if NOT_PROVIDED.contains(&&*call.class) => {
                _ = left_out.insert(call.class.clone())
            }
            Ok(None) => {}
            Err(error) => objects.errors.push(error.at(&call.place)),
        }
    }
    factories
}

fn spec(call: &Call, objects: &mut Objects<'_>) -> ModuleSpec {
    let given = Some(call.json.get("priority")).filter(|json| **json != Json::Null);
    let priority = match given.and_then(|json| objects.value(json, &call.place)) {
        Some(Value::PrioritySpec(priority)) => priority,
        Some(other) => {
            let error = Error::new(format!(
                "the priority of `{}` must be a `PrioritySpec`, not `{other}`",
                call.class
            ));
            objects.errors.push(error.at(&call.place));
            PrioritySpec::default()
        }
        None => PrioritySpec::default(),
    };
    ModuleSpec {
        class: call.class.clone(),
        entity: text(&call.json, "entity"),
        part: text(&call.json, "part"),
        priority,
        arguments: objects.arguments(call),
        place: call.place.clone(),
    }
}

fn check_name(spec: &ModuleSpec, names: &mut HashSet<String>) -> Result {
    let error = if spec.entity.is_empty() || spec.entity.contains('/') {
        Error::new(format!("`{}` cannot be the name of an entity", spec.entity))
            .help("it is not empty, and has no `/`")
    } else if !names.insert(spec.name()) {
        Error::new(format!("there are two modules named `{}`", spec.name()))
            .help("give them different parts")
    } else {
        return Ok(());
    };
    Err(error.at(&spec.place))
}

/// Checks the module's own priority, and those among its parameters.
fn check_levels(spec: &ModuleSpec, settings: &Settings) -> Result {
    let mut given = vec![(spec.priority, &spec.place)];
    for argument in &spec.arguments {
        let values = match &argument.value {
            Value::List(values) => &values[..],
            value => std::slice::from_ref(value),
        };
        for value in values {
            if let Value::PrioritySpec(priority) = value {
                given.push((*priority, &argument.place));
            }
        }
    }
    let mut errors = Vec::new();
    for (priority, place) in given {
        if let Err(error) = settings.check_level(&spec.class, priority) {
            errors.push(error.at(place));
        }
    }
    Error::all(errors)
}

/// Returns `None` for one of DUECA's own modules, which only change the settings.
fn factory(
    spec: ModuleSpec,
    registry: &RegisteredTypes,
    settings: &mut Settings,
) -> Result<Option<Factory>> {
    let class = spec.class.as_str();
    let mut types = registry.modules.iter().filter(|(name, _)| name == class);
    match (types.next(), types.next()) {
        (Some((_, found)), None) => found.configure(spec).map(Some),
        (Some(_), Some(_)) => {
            let error = Error::new(format!(
                "two modules of this machine class register `{class}`"
            ));
            Err(error.help("rename it in the `register` of one of them"))
        }
        _ if DUSIME.contains(&class) => Table::apply(
            class,
            &mut [(&declare_table(dusime), settings)],
            &spec.arguments,
        )
        .map(|()| None),
        _ if VIEWS.contains(&class) => {
            settings.wants_console |= class == VIEWS[0];
            Ok(None)
        }
        _ if NOT_PROVIDED.contains(&class) => Ok(None),
        _ => Err(unknown_module(class, registry)),
    }
}

fn unknown_module(class: &str, registry: &RegisteredTypes) -> Error {
    let own: Vec<_> = registry
        .modules
        .iter()
        .map(|(name, _)| name.as_str())
        .collect();
    let error = Error::new(format!("this machine class has no module `{class}`"));
    let has = if own.is_empty() {
        "none".into()
    } else {
        format!("`{}`", own.join("`, `"))
    };
    match dueca::host::nearest(
        class,
        own.into_iter()
            .chain(DUSIME)
            .chain(VIEWS)
            .chain(NOT_PROVIDED),
    ) {
        Some(name) => error.help(format!("did you mean `{name}`?")),
        None => error.help(format!(
            "it has {has}; its `.config/class/<class>/modules.xml` lists them"
        )),
    }
}
