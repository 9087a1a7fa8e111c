//! The two channels on which DUECA's modules read the simulation state and ask for another.

use dueca::Result;
use dueca::channel::TimeAspect;
use dueca::dco::simulation_state::Type;
use dueca::dco::{self, Dco};
use dueca::host::{EntryWriter, Host, Mutex};
use dueca::node::SimulationState;
use dueca::time::TimeSpec;

use crate::node;

const STATES: &str = "SimulationState://dusime";
pub(super) const REQUESTS: &str = "SimStateRequest://dusime";

const TYPES: [(SimulationState, Type); 9] = [
    (SimulationState::HoldCurrent, Type::HoldCurrent),
    (SimulationState::Advance, Type::Advance),
    (SimulationState::Replay, Type::Replay),
    (SimulationState::Inactive, Type::Inactive),
    (
        SimulationState::InactiveHoldCurrent,
        Type::Inactive_HoldCurrent,
    ),
    (
        SimulationState::CalibrateHoldCurrent,
        Type::Calibrate_HoldCurrent,
    ),
    (
        SimulationState::AdvanceHoldCurrent,
        Type::Advance_HoldCurrent,
    ),
    (SimulationState::ReplayHoldCurrent, Type::Replay_HoldCurrent),
    (
        SimulationState::HoldCurrentInactive,
        Type::HoldCurrent_Inactive,
    ),
];

/// The writer of this node's states, once a module reads them, with the state that it last wrote.
static PUBLISHER: Mutex<Option<(EntryWriter, Option<SimulationState>)>> = Mutex::new(None);

#[inline]
pub(crate) fn state_type(state: SimulationState) -> Type {
    let found = TYPES.iter().find(|(known, _)| *known == state);
    found.map_or(Type::Undefined, |(_, of_cpp)| *of_cpp)
}

/// Reads a packed `SimStateRequest`, which is one byte.
pub(super) fn requested_state(packed: &[u8]) -> Option<SimulationState> {
    let found = TYPES.iter().find(|(_, of_cpp)| packed == [*of_cpp as u8]);
    found.map(|(state, _)| *state)
}

/// Returns the channel that a C++ reader of `channel` gets. The states are written only if they are
/// read, and each node writes its own, since node 0 may have no C++ at all.
pub(super) fn channel_to_read(channel: &str) -> Result<String> {
    if channel != STATES {
        return Ok(channel.into());
    }
    let node = node::handle()?;
    let channel = match node.number() {
        0 => STATES.into(),
        number => format!("{STATES}/node-{number}"),
    };
    let mut publisher = PUBLISHER.lock();
    if publisher.is_none() {
        let (class, aspect) = (dco::SimulationState::CLASS, TimeAspect::Events);
        let writer = (node.channels()).open_writer("dusime", &channel, class, "dusime", aspect)?;
        *publisher = Some((writer, None));
    }
    Ok(channel)
}

pub(crate) fn publish_state(host: &Host<'_>) {
    let mut publisher = PUBLISHER.lock();
    let Some((writer, written)) = &mut *publisher else {
        return;
    };
    let state = host.state();
    if written.replace(state) != Some(state) {
        let time = TimeSpec::at(host.handle().clock().now());
        let packed = [state_type(state) as u8];
        _ = writer.write_if(time, |value| value.unpack_any(&mut &packed[..]).is_ok());
    }
}

pub(crate) fn stop_publishing_state() {
    PUBLISHER.lock().take();
}
