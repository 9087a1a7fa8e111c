//! The requests that command the simulation.

use dueca_dco::json::Json;

use crate::launch::session::Session;
use crate::node::{Command, ReadyCommand, SimulationState};
use crate::{Error, Result};

/// The node's own command that a request stands for, if it is one.
pub(super) fn parse(request: &Json) -> Result<Option<Command>> {
    let name = || request.get("name").as_str().unwrap_or_default().to_owned();
    Ok(Some(
        match request.get("command").as_str().unwrap_or_default() {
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
            "reset" => match request.get("name") {
                Json::Null | Json::Text(_) => {
                    Command::Reset(Some(name()).filter(|name| !name.is_empty()))
                }
                other => return Err(Error::new(format!("`{other}` is no name of a module"))),
            },
            "inactive" => Command::State(SimulationState::Inactive),
            "hold" => Command::State(SimulationState::HoldCurrent),
            "calibrate" => Command::State(SimulationState::CalibrateHoldCurrent),
            "advance" => Command::State(SimulationState::Advance),
            "replay" => Command::State(SimulationState::Replay),
            "snapshot" => Command::SaveInitial(name()),
            "initial" => Command::LoadInitial(name()),
            "prepare-recording" => Command::PrepareRecording(name()),
            "prepare-replay" if *request.get("advance") == Json::Bool(true) => {
                Command::PrepareReplayAndAdvance(name())
            }
            "prepare-replay" => Command::PrepareReplay(name()),
            _ => return Ok(None),
        },
    ))
}

/// `emergencies` counts the node's emergency stops up to when the request came.
pub(super) fn obey(
    session: &mut Session<'_>,
    request: &Json,
    command: Option<ReadyCommand>,
    emergencies: u64,
) -> Result {
    let (node, word) = (
        &mut session.node,
        request.get("command").as_str().unwrap_or_default(),
    );
    node.follow_up_alarms();
    let moves = ["start", "on", "hold", "calibrate", "advance", "replay"].contains(&word);
    if moves && emergencies != node.shared.alarms.emergencies() {
        return Err(
            Error::new(format!("the emergency stop has overtaken `{word}`"))
                .help("give it again if it is safe to"),
        );
    }
    match (word, command) {
        ("start", _) => {
            node.check_start()?;
            node.head_for(SimulationState::Advance, false)
        }
        ("quit", _) => {
            node.begin_stop();
            Ok(())
        }
        ("script", _) => session.load(request.get("name").as_str().unwrap_or_default().as_ref()),
        ("replay", Some(command)) => node.check_replay().and_then(|()| node.obey_ready(command)),
        (_, Some(command)) => node.obey_ready(command),
        (other, None) => Err(Error::new(format!("unknown command `{other}`"))),
    }
}
