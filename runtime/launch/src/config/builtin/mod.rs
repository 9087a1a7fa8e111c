//! DUECA's own objects and modules. Each help text says what a parameter does here, or why it
//! does nothing; `docs/objects.md` is made of them.

mod accessors;
mod node;
mod packers;

pub(crate) use self::accessors::Link;
pub(crate) use self::node::dusime;
use dueca::activity::PrioritySpec;
use dueca::host::{Argument, NodeOptions, Row, table_of};
use dueca::module::{Parameter, Parameters, Shape, Value};
use dueca::node::{Config, RunMode};
use dueca::time::Tick;
use dueca::{Error, Result};

pub(crate) const DUSIME: [&str; 2] = ["dusime", "dusime-bare"];
/// DUECA's windows. The console has them all, and the first opens it.
pub(super) const VIEWS: [&str; 9] = [
    "dueca-view",
    "activity-view",
    "timing-view",
    "net-view",
    "net-use-overview",
    "log-view",
    "channel-view",
    "initials-inventory",
    "replay-master",
];
pub(super) const NOT_PROVIDED: [&str; 10] = [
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

/// What the objects have set.
#[derive(Clone)]
pub(crate) struct Settings {
    pub(crate) node: NodeOptions,
    pub(crate) link: Option<Link>,
    pub(crate) shared_memory: bool,
    pub(crate) wants_console: bool,
    /// Whether the node runs by these, so that they cannot change any more.
    pub(super) is_fixed: bool,
    /// The objects of which a node has one, each with its place.
    singles: Vec<(&'static str, String)>,
    draft: Draft,
}

/// The parameters of the object that is being made.
#[derive(Clone, Default)]
struct Draft {
    start: Tick,
    period: Tick,
    priority: PrioritySpec,
    entity: Option<String>,
    by_highest_priority: bool,
    link: Link,
}

impl Default for Settings {
    fn default() -> Self {
        let mut config = Config::default();
        config.mode = RunMode::Multi;
        config.increment = 1;
        config.time_step = 0.02;
        config.aim_ahead = -4e-6;
        config.levels = Vec::new();
        Self {
            node: NodeOptions::new(config),
            link: None,
            shared_memory: false,
            wants_console: false,
            is_fixed: false,
            singles: Vec::new(),
            draft: Draft {
                period: 1,
                ..Draft::default()
            },
        }
    }
}

impl Settings {
    pub(super) fn begin(&mut self, builtin: &Builtin, place: &str) -> Result {
        self.draft = Self::default().draft;
        self.draft.link.place = place.into();
        if !builtin.is_single {
            return Ok(());
        }
        let name = builtin.name;
        if self.is_fixed {
            return Err(
                Error::new(format!("a node that runs cannot take another `{name}`"))
                    .help("put it in the node's own script"),
            );
        }
        if let Some((_, first)) = self.singles.iter().find(|(other, _)| *other == name) {
            return Err(Error::new(format!("a node has one `{name}`"))
                .help(format!("the first is at {first}")));
        }
        self.singles.push((name, place.into()));
        Ok(())
    }

    pub(crate) fn check_level(
        &self,
        owner: &str,
        PrioritySpec { level, .. }: PrioritySpec,
    ) -> Result {
        let highest = self.node.config.levels.len();
        if level > highest {
            let error = Error::new(format!(
                "`{owner}` asks for priority level {level}, which does not exist"
            ));
            return Err(error.help(format!(
                "the highest is {highest}; the environment in the node's script makes the levels"
            )));
        }
        Ok(())
    }
}

/// What becomes of a Scheme script's values that have no label.
#[derive(Clone, Copy)]
pub(super) enum ByPlace {
    Fine,
    Warned,
    Refused,
}

pub(crate) struct Builtin {
    pub(crate) name: &'static str,
    pub(crate) parameters: fn(&mut Parameters<Settings>),
    /// This runs after the parameters are set. It returns a value if the object stands for one.
    pub(super) complete: fn(&mut Settings) -> Result<Option<Value>>,
    pub(super) by_place: ByPlace,
    is_single: bool,
}

impl Builtin {
    const fn new(name: &'static str, parameters: fn(&mut Parameters<Settings>)) -> Self {
        Self {
            name,
            parameters,
            complete: |_| Ok(None),
            by_place: ByPlace::Fine,
            is_single: false,
        }
    }

    const fn single(self, by_place: ByPlace) -> Self {
        Self {
            by_place,
            is_single: true,
            ..self
        }
    }

    const fn then(self, complete: fn(&mut Settings) -> Result<Option<Value>>) -> Self {
        Self { complete, ..self }
    }
}

pub(crate) static BUILTINS: [Builtin; 25] = {
    use self::ByPlace::{Fine, Refused, Warned};
    use self::accessors::*;
    use self::node::*;
    use self::packers::*;
    [
        Builtin::new("ObjectManager", object_manager)
            .single(Warned)
            .then(check_numbers),
        Builtin::new("Environment", environment)
            .single(Warned)
            .then(check_config),
        Builtin::new("Ticker", ticker)
            .single(Warned)
            .then(check_config),
        Builtin::new("ChannelManager", channel_manager).single(Fine),
        Builtin::new("PrioritySpec", priority_spec).then(as_priority_spec),
        Builtin::new("TimeSpec", time_spec).then(as_time_spec),
        Builtin::new("ReplayFiler", replay_filer).then(check_entity),
        Builtin::new("NetMaster", net_master)
            .single(Refused)
            .then(as_master),
        Builtin::new("NetPeer", net_peer)
            .single(Refused)
            .then(as_peer),
        Builtin::new("IPTwoWay", two_way)
            .single(Warned)
            .then(as_sender),
        Builtin::new("IPMulticastAccessor", multicast)
            .single(Warned)
            .then(as_sender),
        Builtin::new("IPBroadcastAccessor", broadcast)
            .single(Warned)
            .then(as_sender),
        Builtin::new("ShmAccessor", shared_memory)
            .single(Warned)
            .then(as_party),
        Builtin::new("ScramNetAccessor", scramnet)
            .single(Warned)
            .then(as_sender),
        Builtin::new("PackerManager", packer_manager).single(Refused),
        Builtin::new("PackerSet", packer_set),
        Builtin::new("Packer", packer),
        Builtin::new("Unpacker", unpacker),
        Builtin::new("FillPacker", fill_packer),
        Builtin::new("FillUnpacker", fill_unpacker),
        Builtin::new("ReflectivePacker", reflective_packer).then(prefer_shared_memory),
        Builtin::new("ReflectiveUnpacker", reflective_unpacker),
        Builtin::new("ReflectiveFillPacker", reflective_fill_packer).then(prefer_shared_memory),
        Builtin::new("ReflectiveFillUnpacker", reflective_fill_unpacker),
        Builtin::new("TransportDelayEstimator", delay_estimator),
    ]
};

type Table = Parameters<Settings>;

/// The kinds of parameters that only DUECA's own objects have.
trait TableExt {
    /// Declares parameters of which only the type is checked.
    fn unused<T: Parameter>(&mut self, names: &[&str], reason: &str) -> &mut Self;

    /// Shows `value` as the default of the last parameter.
    fn by_default(&mut self, value: impl Into<Value>) -> &mut Self;

    /// Declares a parameter that takes one of DUECA's own objects, of which only the class matters.
    fn one_of(&mut self, name: &str, help: &str, classes: &'static [&str]) -> &mut Self;
}

impl TableExt for Table {
    fn unused<T: Parameter>(&mut self, names: &[&str], reason: &str) -> &mut Self {
        for name in names {
            self.setter(name, &format!("No effect: {reason}"), |_, _: T| Ok(()));
        }
        self
    }

    fn by_default(&mut self, value: impl Into<Value>) -> &mut Self {
        let (value, last) = (value.into(), table_of(self).rows.last_mut());
        let last = last.expect("this call follows the parameter that it is about");
        last.get = Some(Box::new(move |_| Some(value.clone())));
        self
    }

    fn one_of(&mut self, name: &str, help: &str, classes: &'static [&str]) -> &mut Self {
        // An object is displayed as the name of its class.
        let is_one = move |value: &Value| {
            matches!(value, Value::Object(_)) && classes.contains(&&*value.to_string())
        };
        let check = move |_: &mut dyn std::any::Any, argument: &Argument| {
            let found = argument.read(|value| is_one(value).then_some(()));
            found.ok_or_else(|| argument.wrong(&format!("a `{}` object", classes.join("` or `"))))
        };
        let shape = Shape::Object(classes.join(" or "));
        table_of(self)
            .rows
            .push(Row::new(name, help, shape, Box::new(check)));
        self
    }
}
