//! The requests that command the simulation.

use dueca_dco::json::Json;

use crate::launch::session::Session;
use crate::node::{Command, SimulationState};
use crate::{Error, Result};

pub(super) fn obey(session: &mut Session<'_>, request: &Json) -> Result {
    let node = &mut session.node;
    let name = || request.get("name").as_str().unwrap_or_default().to_owned();
    let command = match request.get("command").as_str().unwrap_or_default() {
        "start" => {
            return node
                .check_whole()
                .and_then(|()| node.head_for(SimulationState::Advance, false));
        }
        "quit" => {
            node.begin_stop();
            return Ok(());
        }
        "script" => return session.load(name().as_ref()),
        "log-level" => Command::LogLevel {
            node: match request.get("node") {
                Json::Null => None,
                number => Some(
                    number
                        .number()
                        .ok_or_else(|| Error::new(format!("`{number}` is no node number")))?,
                ),
            },
            category: request
                .get("category")
                .as_str()
                .map(str::parse)
                .transpose()?,
            level: request.get("level").as_str().unwrap_or_default().parse()?,
        },
        "off" => Command::Off,
        "safe" => Command::Safe,
        "on" => Command::On,
        "emergency" => Command::Emergency,
        "inactive" => Command::State(SimulationState::Inactive),
        "hold" => Command::State(SimulationState::HoldCurrent),
        "calibrate" => Command::State(SimulationState::CalibrateHoldCurrent),
        "advance" => Command::State(SimulationState::Advance),
        "replay" => node
            .check_replay()
            .map(|()| Command::State(SimulationState::Replay))?,
        "snapshot" => Command::SaveInitial(name()),
        "initial" => Command::LoadInitial(name()),
        "prepare-recording" => Command::PrepareRecording(name()),
        "prepare-replay" if *request.get("advance") == Json::Bool(true) => {
            Command::PrepareReplayAndAdvance(name())
        }
        "prepare-replay" => Command::PrepareReplay(name()),
        other => return Err(Error::new(format!("unknown command `{other}`"))),
    };
    node.obey(&command)
}
