//! How the types of the core appear in messages. The core itself does not depend on serde.

use std::fmt::Debug;
use std::time::Duration;

use dueca::channel::{EntryId, Packing, TimeAspect, Transport};
use dueca::host::{LogMessage, ModuleReport, Stage, TrackName, Transition};
use dueca::log::{Category, Level};
use dueca::module::ModuleState;
use dueca::node::SimulationState;
use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// An enum without fields, which a message has as the name of its variant.
pub(crate) trait Variants: Copy + Debug + 'static {
    /// The variants that another node may send.
    const ALL: &[Self];
}

macro_rules! variants {
    ($($type:ident: $($variant:ident)*;)*) => {$(
        impl Variants for $type {
            const ALL: &[Self] = &[$(Self::$variant),*];
        }
    )*};
}

variants! {
    Category: Mod Cnf Sys Act Chn Shm Tim Net Sts Trm Mem Int Xtr;
    Level: Debug Info Warning Error;
    ModuleState: UnPrepared InitialPrep Safe Prepared On;
    Packing: OnlyFullPacking MixedPacking;
    SimulationState: Inactive HoldCurrent Advance Replay InactiveHoldCurrent CalibrateHoldCurrent
        AdvanceHoldCurrent ReplayHoldCurrent HoldCurrentInactive;
    Stage: Off Safe On;
    TimeAspect: Continuous Events;
    Transition: InitialStart Start Stop FinalStop;
    Transport: Bulk Regular HighPriority;
}

mod by_name {
    use super::*;

    pub(super) fn serialize<T: Variants, S: Serializer>(
        value: &T,
        to: S,
    ) -> Result<S::Ok, S::Error> {
        to.collect_str(&format_args!("{value:?}"))
    }

    pub(super) fn deserialize<'de, T: Variants, D: Deserializer<'de>>(
        from: D,
    ) -> Result<T, D::Error> {
        let name = String::deserialize(from)?;
        let found = T::ALL.iter().find(|variant| format!("{variant:?}") == name);
        found
            .copied()
            .ok_or_else(|| D::Error::custom("unknown variant"))
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Named<T: Variants>(#[serde(with = "by_name")] pub(crate) T);

#[derive(Serialize, Deserialize)]
#[serde(remote = "ModuleReport")]
pub(super) struct ModuleReportFields {
    id: usize,
    name: String,
    entity: String,
    is_hardware: bool,
    is_dynamic: bool,
    level: usize,
    confirms: bool,
    has_critical: bool,
    pieces: Vec<String>,
    #[serde(with = "by_name")]
    state: ModuleState,
    #[serde(with = "by_name")]
    stage: Stage,
    fault: Option<String>,
    is_stopped: bool,
    completed: u64,
    token_problem: Option<String>,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "TrackName")]
pub(super) struct TrackNameFields {
    key: String,
    channel: String,
    entry: EntryId,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "LogMessage")]
pub(super) struct LogMessageFields {
    time: Duration,
    count: u64,
    #[serde(with = "by_name")]
    level: Level,
    #[serde(with = "by_name")]
    category: Category,
    place: String,
    node: u8,
    priority: Option<usize>,
    module: Option<String>,
    activity: Option<String>,
    text: String,
}

#[test]
fn every_log_category_can_be_sent() {
    let mut node = dueca::node::Node::new();
    for (category, _) in dueca::host::Host::of(&mut node).handle().log_levels() {
        let read: Named<Category> =
            serde_json::from_slice(&super::encode(&Named(category))).unwrap();
        assert_eq!(read.0, category);
    }
}

#[test]
fn no_node_can_order_the_undefined_state() {
    let read = serde_json::from_str::<Named<SimulationState>>;
    assert!(read(r#""Advance""#).is_ok());
    assert!(read(r#""Undefined""#).is_err());
}
