//! The objects that say what a node is: its number, its threads and its clock.

use dueca::host::ErrorExt;
use std::ops::RangeInclusive;

use super::{Settings, Table, TableExt};
use dueca::activity::PrioritySpec;
use dueca::module::Value;
use dueca::node::{RunMode, Scheduling};
use dueca::time::PeriodicTimeSpec;
use dueca::{Error, Result};

const INTERFACES: [&str; 10] = [
    "none",
    "gtk",
    "gtk2",
    "gtk3",
    "gtk4",
    "gtk+fltk-gl",
    "fltk",
    "glut",
    "glut-gui",
    "glui",
];

pub(super) fn object_manager(table: &mut Table) {
    table.description("Says which node this is.");
    table
        .field("node-id", "The number of this node, counted from 0", |s| {
            &mut s.node.number
        })
        .positional();
    table
        .field("no-of-nodes", "The number of nodes", |s| {
            &mut s.node.node_count
        })
        .positional();
}

pub(super) fn check_numbers(settings: &mut Settings) -> Result<Option<Value>> {
    let (number, count) = (settings.node.number, settings.node.node_count);
    if number >= count {
        return Err(
            Error::new(format!("node {number} cannot be one of {count}"))
                .help("nodes are numbered from 0"),
        );
    }
    Ok(None)
}

pub(super) fn check_config(settings: &mut Settings) -> Result<Option<Value>> {
    settings.node.check().map(|()| None)
}

pub(super) fn environment(table: &mut Table) {
    table.description("Makes the priority levels. Level 0 always exists, and is not real-time.");
    let help = "Whether each priority level has a thread: run mode `multi`, or else `single`";
    table
        .setter("multi-thread", help, |s, multi: bool| {
            s.node.config.mode = if multi {
                RunMode::Multi
            } else {
                RunMode::Single
            };
            Ok(())
        })
        .by_default(true);
    let help = "Adds this many FIFO levels, each at Linux priority 11 + its number";
    table
        .setter("highest-priority", help, |s, levels: u8| {
            if levels > 0 && !s.node.config.levels.is_empty() {
                return Err(two_ways());
            }
            s.draft.by_highest_priority |= levels > 0;
            s.node
                .config
                .levels
                .extend((1..=levels).map(|level| Scheduling::Fifo(11 + i32::from(level))));
            Ok(())
        })
        .by_default(0);
    table.unused::<i32>(&["dummy-value"], "it only keeps a place in old scripts");
    let help =
        "No effect: a module links the toolkit that it uses. It must be a name that DUECA knows";
    table
        .setter(
            "graphic-interface",
            help,
            |_, name: String| match INTERFACES.contains(&&*name) {
                true => Ok(()),
                false => Err(Error::new(format!("`{name}` is no graphic interface"))
                    .suggest(&name, INTERFACES)),
            },
        )
        .by_default("none");
    table.setter(
        "graphic-use-depth-buffer",
        "Gives GL windows a depth buffer of 16 bits, or none",
        |s, wanted: bool| {
            s.node.graphics.depth_size = if wanted { 16 } else { 0 };
            Ok(())
        },
    );
    table.field(
        "graphic-depth-buffer-size",
        "The least bits of a GL window's depth buffer",
        |s| &mut s.node.graphics.depth_size,
    );
    table.field(
        "graphic-stencil-buffer-size",
        "The same, of its stencil buffer",
        |s| &mut s.node.graphics.stencil_size,
    );
    let help = "`multi`: a thread per level. `single`: one thread. `fast`: one thread, without waiting for real time";
    table
        .setter("run-mode", help, |s, mode: String| {
            s.node.config.mode = match mode.as_str() {
                "multi" => RunMode::Multi,
                "single" => RunMode::Single,
                "fast" => RunMode::Fast,
                _ => {
                    return Err(Error::new(format!("`{mode}` is no run mode"))
                        .suggest(&mode, ["multi", "single", "fast"]));
                }
            };
            Ok(())
        })
        .by_default("multi");
    levels(
        table,
        "priority-nice",
        "Adds a time-shared level for each nice value, from -20 to 20",
        -20..=20,
        Scheduling::Nice,
    );
    // DUECA allows 100, which is one more than Linux has.
    levels(
        table,
        "priority-rr",
        "Adds a round-robin level for each priority, from 1 to 100",
        1..=100,
        |priority| Scheduling::RoundRobin(priority.min(99)),
    );
    levels(
        table,
        "priority-fifo",
        "Adds a FIFO level for each priority, from 1 to 100",
        1..=100,
        |priority| Scheduling::Fifo(priority.min(99)),
    );
    table.unused::<bool>(&["x-multithread-lock"], "Xlib takes its lock by itself");
    table.field(
        "share-gl-contexts",
        "Whether the GL windows of a node share textures, buffers and programs",
        |s| &mut s.node.graphics.shares_contexts,
    );
    table.field(
        "command-interval",
        "Commands take effect on a multiple of these seconds",
        |s| &mut s.node.config.command_interval,
    );
    table.field(
        "command-lead",
        "Commands take effect at least these seconds ahead; if negative, three steps",
        |s| &mut s.node.config.command_lead,
    );
    table.unused::<String>(
        &["locale"],
        "numbers are read and written alike in every locale",
    );
}

fn two_ways() -> Error {
    Error::new("there are levels already")
        .help("use either `highest_priority` or the `priority_…` lists")
}

fn levels(
    table: &mut Table,
    name: &str,
    help: &str,
    range: RangeInclusive<i32>,
    class: fn(i32) -> Scheduling,
) {
    table.setter(name, help, move |s, values: Vec<i32>| {
        if let Some(value) = values.iter().find(|value| !range.contains(value)) {
            return Err(Error::new(format!(
                "expected values from {} to {}, found `{value}`",
                range.start(),
                range.end()
            )));
        }
        if s.draft.by_highest_priority && !values.is_empty() {
            return Err(two_ways());
        }
        s.node.config.levels.extend(values.into_iter().map(class));
        Ok(())
    });
}

pub(super) fn ticker(table: &mut Table) {
    table.description("The clock. `base_increment / time_step` must be the same on all nodes.");
    table
        .field("base-increment", "Ticks per step", |s| {
            &mut s.node.config.increment
        })
        .require("a number above 0", |s| {
            (1..=u32::MAX.into()).contains(&s.node.config.increment)
        });
    let help = "The ticks in which one log point may log 99 messages, if that is more than a step";
    table
        .field("compatible-increment", help, |s| {
            &mut s.node.config.compatible_increment
        })
        .require("a number above 0", |s| {
            s.node.config.compatible_increment > 0
        });
    table
        .field("time-step", "Seconds per step", |s| {
            &mut s.node.config.time_step
        })
        .require("a number above 0", |s| s.node.config.time_step > 0.0);
    table.unused::<i32>(
        &["priority"],
        "the clock has no thread; each level sleeps until its own next step",
    );
    table.unused::<i32>(
        &["sync-mode"],
        "each level sleeps until an absolute time, as mode 2 does",
    );
    let help = "The µs from when a step is due to when its levels wake up. Negative is earlier";
    table
        .setter("aim-ahead", help, |s, microseconds: i32| {
            s.node.config.aim_ahead = f64::from(microseconds) * 1e-6;
            Ok(())
        })
        .by_default(-4);
}

pub(super) fn channel_manager(table: &mut Table) {
    table.description("No effect: channels need no setting up.");
}

pub(super) fn priority_spec(table: &mut Table) {
    table.description("Where and how soon an activity runs.");
    table
        .field("priority", "The level, counted from 0", |s| {
            &mut s.draft.priority.level
        })
        .positional();
    let help = "The rank within the level: smaller runs first, and 100 weighs as much as a tick";
    table
        .field("order", help, |s| &mut s.draft.priority.order)
        .positional();
}

pub(super) fn as_priority_spec(settings: &mut Settings) -> Result<Option<Value>> {
    Ok(Some(settings.draft.priority.into()))
}

pub(super) fn time_spec(table: &mut Table) {
    table.description("A grid in time.");
    table
        .field("validity-start", "The start, in ticks", |s| {
            &mut s.draft.start
        })
        .positional();
    table
        .field("period", "The period, in ticks", |s| &mut s.draft.period)
        .require("a number above 0", |s| s.draft.period > 0)
        .positional();
}

pub(super) fn as_time_spec(Settings { draft, .. }: &mut Settings) -> Result<Option<Value>> {
    Ok(Some(
        PeriodicTimeSpec::new(draft.start, draft.period).into(),
    ))
}

pub(super) fn replay_filer(table: &mut Table) {
    table.description("No effect: every node can record and replay.");
    table
        .field("entity", "No effect: a recording holds all entities", |s| {
            &mut s.draft.entity
        })
        .positional();
    table
        .unused::<PrioritySpec>(&["priority"], "no priority level writes files")
        .positional();
}

pub(super) fn check_entity(settings: &mut Settings) -> Result<Option<Value>> {
    match settings.draft.entity {
        Some(_) => Ok(None),
        None => Err(Error::new("a `ReplayFiler` needs the name of an entity")),
    }
}

pub(crate) fn dusime(table: &mut Table) {
    table.description(
        "Settings of the simulation states, which a node has also without this module.",
    );
    let help =
        "The state changes on a multiple of these ticks. The default is the command interval";
    table.field("min-interval", help, |s| &mut s.node.config.state_interval);
    table.unused::<bool>(&["use-gui"], "the operator's tools are outside the node");
    table.field(
        "block-advance",
        "Whether only the operator, and no module, may ask for Advance",
        |s| &mut s.node.config.block_advance,
    );
}
