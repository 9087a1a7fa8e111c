//! DUECA's own objects and modules, and checking a whole description.

use std::collections::BTreeSet;

use super::description::{Description, Object, above_zero};
use crate::module::{Factory, Parameter, Parameters, Recipe, Registry, Table};
use crate::node::{Config, RunMode, Scheduling};
use crate::{Error, Result};

const INTERPRETED: [&str; 5] = [
    "ObjectManager",
    "Environment",
    "Ticker",
    "TimeSpec",
    "PrioritySpec",
];
/// They concern the traffic between nodes, or need no setting up.
const ACCEPTED: [&str; 19] = [
    "ChannelManager",
    "PackerManager",
    "PackerSet",
    "Packer",
    "Unpacker",
    "FillPacker",
    "FillUnpacker",
    "TransportDelayEstimator",
    "ReflectivePacker",
    "ReflectiveUnpacker",
    "ReflectiveFillPacker",
    "ReflectiveFillUnpacker",
    "ShmAccessor",
    "NetMaster",
    "NetPeer",
    "IPTwoWay",
    "IPMulticastAccessor",
    "IPBroadcastAccessor",
    "ReplayFiler",
];
const DUSIME: [&str; 2] = ["dusime", "dusime-bare"];
const NOT_PROVIDED: [&str; 19] = [
    "dueca-view",
    "activity-view",
    "timing-view",
    "net-view",
    "net-use-overview",
    "log-view",
    "channel-view",
    "initials-inventory",
    "replay-master",
    "hdf5-logger",
    "ddff-logger",
    "hdf5-replayer",
    "web-sockets-server",
    "web-sockets-server-msgpack",
    "config-storage",
    "channel-replicator-master",
    "channel-replicator-peer",
    "gl-sweeper",
    "inco-calculator",
];

/// A description without faults.
pub(super) struct Plan {
    pub(super) config: Config,
    pub(super) modules: Vec<Factory>,
    pub(super) warnings: Vec<String>,
}

/// Reports all faults at once. No module is made yet.
pub(super) fn interpret(description: Description, registry: &Registry) -> Result<Plan> {
    let mut config = Config {
        mode: RunMode::Multi,
        increment: 1,
        time_step: 0.02,
        levels: Vec::new(),
        ..Config::default()
    };
    let mut errors: Vec<_> = description
        .objects
        .iter()
        .filter_map(|object| configure(object, &mut config).err())
        .collect();
    let (mut modules, mut left_out) = (Vec::new(), BTreeSet::new());
    let levels_known = errors.is_empty();
    for recipe in description.modules {
        if recipe.priority.level > config.levels.len() && levels_known {
            let error = Error::new(format!(
                "`{}` asks for priority level {}, which does not exist",
                recipe.class, recipe.priority.level
            ));
            let help = format!(
                "the highest is {}; `dueca.Environment` in `dueca_cnf.py` makes the levels",
                config.levels.len()
            );
            errors.push(error.help(help).at(&recipe.place));
        }
        let class = recipe.class.as_str();
        let mut types = registry.modules.iter().filter(|(name, _)| name == class);
        match (types.next(), types.next()) {
            (Some((_, found)), None) => errors.extend(
                found
                    .configure(recipe)
                    .map(|factory| modules.push(factory))
                    .err(),
            ),
            (Some(_), Some(_)) => {
                let error = Error::new(format!(
                    "two modules of this machine class register `{class}`"
                ));
                errors.push(
                    error
                        .help("rename it in the `register` of one of them")
                        .at(&recipe.place),
                );
            }
            _ if DUSIME.contains(&class) => errors.extend(dusime(&recipe, &mut config).err()),
            _ if NOT_PROVIDED.contains(&class) => _ = left_out.insert(recipe.class),
            _ => errors.push(unknown_module(&recipe, registry)),
        }
    }
    Error::all(errors)?;
    let left_out = Vec::from_iter(left_out).join("`, `");
    let warnings = (!left_out.is_empty()).then(|| {
        format!("running without DUECA's `{left_out}`, which this runtime does not provide")
    });
    let unused = registry.modules.first().filter(|_| modules.is_empty());
    let unused = unused.map(|(name, _)| format!("the scripts create no module; put one, such as `{name}`, in a `dueca.Entity` in `dueca_mod.py`"));
    Ok(Plan {
        config,
        modules,
        warnings: warnings.into_iter().chain(unused).collect(),
    })
}

fn unknown_module(recipe: &Recipe, registry: &Registry) -> Error {
    let own = || registry.modules.iter().map(|(name, _)| name.as_str());
    let error = Error::new(format!(
        "this machine class has no module `{}`",
        recipe.class
    ))
    .at(&recipe.place);
    match crate::error::nearest(&recipe.class, own().chain(DUSIME).chain(NOT_PROVIDED)) {
        Some(name) => error.help(format!("did you mean `{name}`?")),
        None => error.help(format!(
            "it has {}; its `.config/class/<class>/modules.xml` lists them",
            if own().next().is_none() {
                "none".into()
            } else {
                format!("`{}`", own().collect::<Vec<_>>().join("`, `"))
            }
        )),
    }
}

fn configure(object: &Object, config: &mut Config) -> Result {
    match object.class.as_str() {
        "ObjectManager" => object_manager(object),
        "Environment" => object.apply(config, &[], environment),
        "Ticker" => object.apply(config, &[], ticker),
        "TimeSpec" => object.time_spec().map(drop),
        "PrioritySpec" => object.priority_spec().map(drop),
        class if ACCEPTED.contains(&class) => Ok(()),
        class => {
            let known = INTERPRETED
                .into_iter()
                .chain(ACCEPTED)
                .chain(["Module", "Entity"]);
            Err(Error::new(format!("there is no `dueca.{class}`"))
                .suggest(class, known)
                .at(&object.place))
        }
    }
}

fn object_manager(object: &Object) -> Result {
    let mut nodes: (u8, u8) = (0, 1);
    object.apply(&mut nodes, &["node_id", "no_of_nodes"], |table| {
        table.field(
            "node-id",
            "The number of this node, counted from 0",
            |nodes| &mut nodes.0,
        );
        table.field("no-of-nodes", "The number of nodes", |nodes| &mut nodes.1);
    })?;
    if nodes != (0, 1) {
        let error = Error::new(format!(
            "this is node {} of {}, but this runtime runs single nodes only",
            nodes.0, nodes.1
        ));
        return Err(error
            .help("use a platform with one node, such as `solo`")
            .at(&object.place));
    }
    Ok(())
}

/// Checks the type of parameters that have no effect.
fn ignored<T: Parameter>(table: &mut Parameters<Config>, names: &[&str]) {
    for name in names {
        table.setter(name, "", |_, _: T| Ok(()));
    }
}

fn add_levels(
    config: &mut Config,
    values: Vec<i32>,
    least: i32,
    most: i32,
    class: fn(i32) -> Scheduling,
) -> Result {
    if let Some(value) = values.iter().find(|value| !(least..=most).contains(value)) {
        return Err(Error::new(format!(
            "expected values from {least} to {most}, found `{value}`"
        )));
    }
    config.levels.extend(values.into_iter().map(class));
    Ok(())
}

fn environment(table: &mut Parameters<Config>) {
    table.setter(
        "run-mode",
        "`multi`, `single` or `fast`",
        |config, mode: String| {
            config.mode = match mode.as_str() {
                "multi" => RunMode::Multi,
                "single" => RunMode::Single,
                "fast" => RunMode::Fast,
                _ => return Err(Error::new(format!("`{mode}` is no run mode"))),
            };
            Ok(())
        },
    );
    table.setter(
        "multi-thread",
        "Whether each priority level has a thread",
        |config, multi: bool| {
            config.mode = if multi {
                RunMode::Multi
            } else {
                RunMode::Single
            };
            Ok(())
        },
    );
    table.setter(
        "highest-priority",
        "The number of real-time levels",
        |config, levels: u8| {
            if levels > 0 && !config.levels.is_empty() {
                return Err(Error::new("there are levels already")
                    .help("use either this or the `priority_…` lists"));
            }
            config
                .levels
                .extend((1..=levels).map(|level| Scheduling::Fifo(11 + i32::from(level))));
            Ok(())
        },
    );
    table.setter(
        "priority-nice",
        "A level for each nice value",
        |config, values| add_levels(config, values, -20, 20, Scheduling::Nice),
    );
    table.setter(
        "priority-rr",
        "A round-robin level for each priority",
        |config, values| add_levels(config, values, 1, 99, Scheduling::RoundRobin),
    );
    table.setter(
        "priority-fifo",
        "A FIFO level for each priority",
        |config, values| add_levels(config, values, 1, 99, Scheduling::Fifo),
    );
    table.field(
        "command-interval",
        "Commands take effect on a multiple of these seconds",
        |config| &mut config.command_interval,
    );
    table.field(
        "command-lead",
        "Commands take effect at least these seconds ahead",
        |config| &mut config.command_lead,
    );
    ignored::<String>(table, &["graphic-interface", "locale"]);
    ignored::<i32>(
        table,
        &[
            "dummy-value",
            "graphic-depth-buffer-size",
            "graphic-stencil-buffer-size",
        ],
    );
    ignored::<bool>(
        table,
        &[
            "graphic-use-depth-buffer",
            "x-multithread-lock",
            "share-gl-contexts",
        ],
    );
}

fn ticker(table: &mut Parameters<Config>) {
    table.setter("base-increment", "Ticks per step", |config, ticks: u32| {
        above_zero(ticks).map(|ticks| config.increment = ticks.into())
    });
    table.setter("time-step", "Seconds per step", |config, seconds| {
        above_zero(seconds).map(|seconds| config.time_step = seconds)
    });
    ignored::<i32>(
        table,
        &["compatible-increment", "priority", "sync-mode", "aim-ahead"],
    );
}

fn dusime(recipe: &Recipe, config: &mut Config) -> Result {
    let table = Parameters::declare(|table: &mut Parameters<Config>| {
        table.field(
            "min-interval",
            "The state changes on a multiple of these ticks",
            |config| &mut config.state_interval,
        );
        table.field(
            "block-advance",
            "Whether only the operator may ask for Advance",
            |config| &mut config.block_advance,
        );
        ignored::<bool>(table, &["use-gui"]);
    });
    Table::apply(&recipe.class, &mut [(&table, config)], &recipe.arguments)
}
