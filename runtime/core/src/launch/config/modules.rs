//! Checking the modules of a description.

use std::collections::{BTreeSet, HashSet};

use dueca_dco::json::Json;

use super::builtin::{DUSIME, NOT_PROVIDED, Settings, VIEWS, dusime};
use super::description::{Call, Description, text};
use super::objects::Objects;
use crate::activity::PrioritySpec;
use crate::module::{Factory, Parameters, Recipe, Registry, Table, Value};
use crate::{Error, Result};

/// Faults go to `objects`, and the names of DUECA's modules that are not provided to `left_out`.
pub(super) fn configure(
    description: &Description,
    registry: &Registry,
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
        let recipe = recipe(call, objects);
        if levels_known {
            objects
                .errors
                .extend(check_levels(&recipe, &objects.settings).err());
        }
        if in_entity {
            objects.errors.extend(check_name(&recipe, &mut names).err());
        }
        match factory(recipe, registry, &mut objects.settings) {
            Ok(Some(factory)) => factories.push((factory, call.replaces())),
            Ok(None) => left_out.extend(
                NOT_PROVIDED
                    .contains(&&*call.class)
                    .then(|| call.class.clone()),
            ),
            Err(error) => objects.errors.push(error.at(&call.place)),
        }
    }
    factories
}

fn recipe(call: &Call, objects: &mut Objects<'_>) -> Recipe {
    let given = Some(call.json.get("priority")).filter(|json| **json != Json::Null);
    let priority = match given.and_then(|json| objects.value(json, &call.place)) {
        Some(Value::PrioritySpec(priority)) => priority,
        other => {
            let error = |other| {
                Error::new(format!(
                    "the priority of `{}` must be a `PrioritySpec`, not `{other}`",
                    call.class
                ))
            };
            objects
                .errors
                .extend(other.map(|other| error(other).at(&call.place)));
            PrioritySpec::default()
        }
    };
    Recipe {
        class: call.class.clone(),
        entity: text(&call.json, "entity"),
        part: text(&call.json, "part"),
        priority,
        arguments: objects.arguments(call),
        place: call.place.clone(),
    }
}

fn check_name(recipe: &Recipe, names: &mut HashSet<String>) -> Result {
    let error = if recipe.entity.is_empty() || recipe.entity.contains('/') {
        Error::new(format!(
            "`{}` cannot be the name of an entity",
            recipe.entity
        ))
        .help("it is not empty, and has no `/`")
    } else if !names.insert(recipe.name()) {
        Error::new(format!("there are two modules named `{}`", recipe.name()))
            .help("give them different parts")
    } else {
        return Ok(());
    };
    Err(error.at(&recipe.place))
}

/// The module's own priority, and those among its parameters.
fn check_levels(recipe: &Recipe, settings: &Settings) -> Result {
    let given = recipe.arguments.iter().flat_map(|argument| {
        let values = match &argument.value {
            Value::List(values) => &values[..],
            value => std::slice::from_ref(value),
        };
        values.iter().filter_map(|value| match value {
            Value::PrioritySpec(priority) => Some((priority, &argument.place)),
            _ => None,
        })
    });
    let all = [(&recipe.priority, &recipe.place)].into_iter().chain(given);
    Error::all(all.filter_map(|(priority, place)| {
        Some(
            settings
                .check_level(&recipe.class, *priority)
                .err()?
                .at(place),
        )
    }))
}

/// `None` for one of DUECA's own.
fn factory(
    recipe: Recipe,
    registry: &Registry,
    settings: &mut Settings,
) -> Result<Option<Factory>> {
    let class = recipe.class.as_str();
    let mut types = registry.modules.iter().filter(|(name, _)| name == class);
    match (types.next(), types.next()) {
        (Some((_, found)), None) => found.configure(recipe).map(Some),
        (Some(_), Some(_)) => {
            let error = Error::new(format!(
                "two modules of this machine class register `{class}`"
            ));
            Err(error.help("rename it in the `register` of one of them"))
        }
        _ if DUSIME.contains(&class) => Table::apply(
            class,
            &mut [(&Parameters::declare(dusime), settings)],
            &recipe.arguments,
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

fn unknown_module(class: &str, registry: &Registry) -> Error {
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
    match crate::error::nearest(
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
