//! Node 0's orders, and their answers, as messages.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use dueca_dco::json::Json;

use super::leader::Follower;
use crate::archive::{Capture, Saved, initial_text, parse_initial};
use crate::module::Transition;
use crate::node::conductor::{Order, Stage};
use crate::node::keeper::{self, Saving};
use crate::node::pilot::{Descent, set_horizon};
use crate::node::{Command, Node, SimulationState, StateChange};
use crate::time::TimeSpec;

const TRANSITIONS: [Transition; 4] = [
    Transition::InitialStart,
    Transition::Start,
    Transition::Stop,
    Transition::FinalStop,
];

fn pieces_to_json<'a>(pieces: impl Iterator<Item = (usize, &'a Saved)>) -> Json {
    let piece = |(module, saved): (usize, &Saved)| {
        Json::List(vec![
            (module as u64).into(),
            saved.place.as_str().into(),
            initial_text([saved].into_iter()).into(),
        ])
    };
    Json::List(pieces.map(piece).collect())
}

fn pieces_from_json(json: &Json) -> Option<Vec<(usize, Saved)>> {
    let piece = |json: &Json| {
        let [module, Json::Text(place), Json::Text(text)] = json.elements() else {
            return None;
        };
        let saved = parse_initial(Path::new(""), text).ok()?.pop()?;
        Some((
            module.number()?,
            Saved {
                place: place.clone(),
                ..saved
            },
        ))
    };
    json.elements()
        .iter()
        .map(piece)
        .collect::<Option<_>>()
        .filter(|_| *json != Json::Null)
}

/// `None` if it does not concern that node.
pub(super) fn to_json(order: &Order, number: u8, follower: &Follower) -> Option<Json> {
    let modules = || {
        follower
            .modules
            .iter()
            .map(|(theirs, ours)| (*theirs, *ours))
    };
    Some(match order {
        Order::Transition(transition, tick, chosen) => {
            let chosen = modules().filter(|(_, ours)| chosen.get(*ours) == Some(&true));
            let chosen = Vec::from_iter(chosen.map(|(theirs, _)| (theirs as u64).into()));
            message!(
                "transition",
                which = *transition as u64,
                tick = *tick,
                modules = chosen
            )
        }
        Order::Emergency(tick, number) => message!("emergency", tick = *tick, number = *number),
        Order::Reset(ids) => {
            let chosen = modules().filter(|(_, ours)| ids.binary_search(ours).is_ok());
            let chosen = Vec::from_iter(chosen.map(|(theirs, _)| (theirs as u64).into()));
            message!("reset", modules = chosen)
        }
        Order::State(change) => message!(
            "state",
            state = change.state as u64,
            tick = change.tick,
            number = change.number
        ),
        Order::Snapshot(capture) => message!("snapshot", tick = capture.tick),
        Order::Restore(pieces) => {
            let own = modules().flat_map(|(theirs, ours)| {
                pieces
                    .iter()
                    .filter(move |(id, _)| *id == ours)
                    .map(move |(_, saved)| (theirs, saved))
            });
            message!("restore", pieces = pieces_to_json(own))
        }
        Order::Tape(track) if track.entry.origin.location == number => {
            let item = |(time, bytes): &(TimeSpec, Vec<u8>)| {
                Json::List(vec![
                    time.start().into(),
                    time.end().into(),
                    STANDARD.encode(bytes).into(),
                ])
            };
            let tape = track.tape.lock().clone();
            message!(
                "tape",
                track = &*track.key,
                items = Vec::from_iter(tape.iter().map(item))
            )
        }
        Order::LogLevel(node, category, level) if node.is_none_or(|node| node == number) => {
            message!(
                "log-level",
                category = category.map_or(Json::Null, |one| one.to_string().into()),
                level = level.to_string()
            )
        }
        Order::Tape(_) | Order::LogLevel(..) => return None,
    })
}

/// `None` if the message is malformed, and false if it is no order.
pub(super) fn obey(
    order: &Json,
    node: &mut Node,
    saving: &mut Option<Saving>,
    may_start: bool,
) -> Option<bool> {
    let (conductor, tick) = (&mut node.conductor, order.get("tick").number());
    match order.get("type").as_str()? {
        "transition" => {
            let transition = *TRANSITIONS.get(order.get("which").number::<usize>()?)?;
            let chosen: std::collections::HashSet<usize> = order
                .get("modules")
                .elements()
                .iter()
                .filter_map(Json::number)
                .collect();
            // A module may have failed, or been stopped by this node, since node 0 last heard of it.
            conductor.transition_of(transition, tick?, |member| {
                let is_fit = match transition {
                    Transition::Start => may_start && !member.status.faults.is_failed(),
                    Transition::Stop => member.stage == Stage::On,
                    Transition::InitialStart | Transition::FinalStop => true,
                };
                is_fit && chosen.contains(&member.status.id)
            });
        }
        "emergency" => conductor.overrule_commands(tick?),
        "reset" => {
            let ids = order.get("modules").elements().iter();
            conductor.clear_faults(&Vec::from_iter(ids.filter_map(Json::number)));
        }
        "state" => conductor.announce(StateChange {
            state: *SimulationState::ALL.get(order.get("state").number::<usize>()?)?,
            tick: tick?,
            number: order.get("number").number()?,
        }),
        "horizon" => set_horizon(conductor, tick?),
        "end" => node.descent = Some(Descent::ending_at(conductor, tick?)),
        "snapshot" => *saving = Some(Saving::start(conductor, tick?, Default::default())),
        "restore" => keeper::load(conductor, pieces_from_json(order.get("pieces"))?),
        "tape" => {
            let item = |item: &Json| {
                let [start, end, Json::Text(data)] = item.elements() else {
                    return None;
                };
                let (start, end) = (start.number()?, end.number()?);
                Some((TimeSpec::new(start, end), STANDARD.decode(data).ok()?))
            };
            let tape = Arc::new(
                order
                    .get("items")
                    .elements()
                    .iter()
                    .map(item)
                    .collect::<Option<_>>()?,
            );
            let tracks = node.shared.tracks.lock();
            *tracks
                .iter()
                .find(|track| order.get("track").as_str() == Some(&track.key))?
                .tape
                .lock() = tape;
        }
        "log-level" => {
            let category = order
                .get("category")
                .as_str()
                .map(str::parse)
                .transpose()
                .ok()?;
            _ = node.obey(&Command::LogLevel {
                node: None,
                category,
                level: order.get("level").as_str()?.parse().ok()?,
            });
        }
        _ => return Some(false),
    }
    Some(true)
}

/// The answer to an order for a snapshot.
pub(super) fn pieces(capture: &Capture) -> Json {
    let pieces = capture
        .take()
        .map(|pieces| pieces_to_json(pieces.iter().map(|(module, saved)| (*module, saved))));
    message!(
        "pieces",
        tick = capture.tick,
        pieces = pieces.unwrap_or(Json::Null)
    )
}

pub(super) fn add_pieces(capture: &Capture, answer: &Json, follower: &Follower) {
    let Some(pieces) = pieces_from_json(answer.get("pieces")) else {
        return capture.spoil();
    };
    let mut by_module: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for (theirs, saved) in pieces {
        by_module
            .entry(follower.modules.get(&theirs))
            .or_default()
            .push(saved);
    }
    for (ours, pieces) in by_module {
        ours.iter()
            .for_each(|ours| capture.add(**ours, Some(pieces.clone())));
    }
}
