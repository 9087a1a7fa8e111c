//! What a client of the control socket can ask. This is the only place that reads its JSON.

use std::collections::HashSet;
use std::path::PathBuf;
use std::time::Duration;

use dueca::host::LoadedCommand;
use dueca::node::{Command, SimulationState};
use dueca::{Error, Result};

use crate::json::{Json, text};

pub(super) enum Request {
    /// The client's own thread serves this, for as long as the connection lasts.
    Subscribe(FeedRequest),
    /// The client's thread reads the files that this needs, and then makes it a [`Task::Obey`].
    Command(Command),
    Task(Task),
}

/// A request that the node's main thread answers.
pub(super) enum Task {
    Emergency,
    Status,
    /// Asks for the messages after the first `seen`.
    Log {
        seen: u64,
    },
    Quit,
    Start,
    Script(PathBuf),
    Survey,
    Timeline {
        seconds: f64,
    },
    Write(WriteRequest),
    Obey(Command, Box<LoadedCommand>),
    /// The command is unknown, or has a wrong argument.
    Invalid(Error),
}

pub(super) struct FeedRequest {
    /// If this is empty, the client gets all channels.
    pub(super) channels: HashSet<String>,
    /// With a period, the client gets only the newest value of each entry, once in each.
    pub(super) period: Option<Duration>,
    /// Whether a fast node waits for the client.
    pub(super) is_patient: bool,
}

pub(super) struct WriteRequest {
    pub(super) channel: String,
    pub(super) label: String,
    /// If this is empty, the channel's name gives the class.
    pub(super) class: String,
    pub(super) is_stream: bool,
    /// This has the members that change.
    pub(super) data: Json,
}

impl Request {
    pub(super) fn from_json(json: &Json) -> Self {
        Self::Task(match text(json, "command").as_str() {
            "emergency" => Task::Emergency,
            "status" => Task::Status,
            "log" => Task::Log {
                seen: json.get("seen").number().unwrap_or(0),
            },
            "quit" => Task::Quit,
            "start" => Task::Start,
            "script" => Task::Script(text(json, "name").into()),
            "survey" => Task::Survey,
            "timeline" => Task::Timeline {
                seconds: json.get("seconds").number().unwrap_or(0.1),
            },
            "write" => Task::Write(WriteRequest {
                channel: text(json, "channel"),
                label: text(json, "label"),
                class: text(json, "class"),
                is_stream: json.get("stream").is_true(),
                data: json.get("data").clone(),
            }),
            "subscribe" => return Self::Subscribe(FeedRequest::from_json(json)),
            word => match command(word, json) {
                Ok(command) => return Self::Command(command),
                Err(error) => Task::Invalid(error),
            },
        })
    }

    pub(super) fn is_emergency(&self) -> bool {
        matches!(self, Self::Task(Task::Emergency))
    }
}

impl Task {
    /// Names the request if it can set hardware in motion.
    pub(super) fn name_if_moving(&self) -> Option<&'static str> {
        match self {
            Self::Start => Some("start"),
            Self::Obey(Command::On, _) => Some("on"),
            Self::Obey(Command::State(SimulationState::HoldCurrent), _) => Some("hold"),
            Self::Obey(Command::State(SimulationState::CalibrateHoldCurrent), _) => {
                Some("calibrate")
            }
            Self::Obey(Command::State(SimulationState::Advance), _) => Some("advance"),
            Self::Obey(Command::State(SimulationState::Replay), _) => Some("replay"),
            _ => None,
        }
    }
}

impl FeedRequest {
    fn from_json(json: &Json) -> Self {
        let channels = json
            .get("channels")
            .elements()
            .iter()
            .filter_map(Json::as_str);
        let seconds = json.get("period").number();
        Self {
            channels: channels.map(String::from).collect(),
            period: seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()),
            is_patient: json.get("patient").is_true(),
        }
    }
}

/// Reads a request that stands for one of the node's own commands.
fn command(word: &str, json: &Json) -> Result<Command> {
    let name = text(json, "name");
    Ok(match word {
        "off" => Command::Off,
        "safe" => Command::Safe,
        "on" => Command::On,
        "inactive" => Command::State(SimulationState::Inactive),
        "hold" => Command::State(SimulationState::HoldCurrent),
        "calibrate" => Command::State(SimulationState::CalibrateHoldCurrent),
        "advance" => Command::State(SimulationState::Advance),
        "replay" => Command::State(SimulationState::Replay),
        "snapshot" => Command::SaveInitial(name),
        "initial" => Command::LoadInitial(name),
        "prepare-recording" => Command::PrepareRecording(name),
        "prepare-replay" if json.get("advance").is_true() => Command::PrepareReplayAndAdvance(name),
        "prepare-replay" => Command::PrepareReplay(name),
        "reset" => match json.get("name") {
            Json::Null | Json::Text(_) if name.is_empty() => Command::Reset(None),
            Json::Text(_) => Command::Reset(Some(name)),
            other => return Err(Error::new(format!("`{other}` is no name of a module"))),
        },
        "log-level" => Command::LogLevel {
            node: node_number(json.get("node"))?,
            category: json.get("category").as_str().map(str::parse).transpose()?,
            level: text(json, "level").parse()?,
        },
        _ => return Err(Error::new(format!("unknown command `{word}`"))),
    })
}

fn node_number(json: &Json) -> Result<Option<u8>> {
    match json.number() {
        Some(number) => Ok(Some(number)),
        None if *json == Json::Null => Ok(None),
        None => Err(Error::new(format!("`{json}` is no node number"))),
    }
}

#[cfg(test)]
mod tests {
    use dueca::host::Host;
    use dueca::node::Node;

    use super::*;

    fn read(line: &str) -> Request {
        Request::from_json(&Json::parse(line).unwrap())
    }

    #[test]
    fn the_emergency_stop_overtakes_exactly_the_requests_that_can_move_hardware() {
        let store = Host::of(&mut Node::new()).store();
        let moving = ["start", "on", "hold", "calibrate", "advance", "replay"];
        for word in moving
            .into_iter()
            .chain(["off", "safe", "inactive", "reset", "quit", "status"])
        {
            let task = match read(&format!(r#"{{"command":"{word}"}}"#)) {
                Request::Command(command) => {
                    Task::Obey(command.clone(), store.load(command).into())
                }
                Request::Task(task) => task,
                Request::Subscribe(_) => panic!("`{word}` is no subscription"),
            };
            assert_eq!(
                task.name_if_moving(),
                moving.contains(&word).then_some(word)
            );
        }
    }

    #[test]
    fn a_wrong_request_is_told_what_is_wrong_with_it() {
        for (line, expected) in [
            (r#"{"command":"fly"}"#, "unknown command `fly`"),
            ("[]", "unknown command ``"),
            (
                r#"{"command":"reset","name":3}"#,
                "`3` is no name of a module",
            ),
            (
                r#"{"command":"log-level","node":256}"#,
                "`256` is no node number",
            ),
        ] {
            let Request::Task(Task::Invalid(error)) = read(line) else {
                panic!("{line} is accepted");
            };
            assert_eq!(error.to_string(), expected);
        }
    }
}
