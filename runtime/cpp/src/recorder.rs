//! The tracks behind `DataRecorder`.
//!
//! A module may record what is on no channel. So each recorder writes to a channel of its own, from
//! which the node records as it does for a Rust module.

use std::sync::Arc;

use dueca::Error;
use dueca::channel::{Arity, TimeAspect, WriteToken};
use dueca::dco::AnyDco;
use dueca::host::{Mutex, Tape, TrackHandle};
use dueca::node::SimulationState;
use dueca::time::TimeSpec;

use crate::boundary::{Answer, Bytes, Id, Span, guard, shield};
use crate::channel::Item;
use crate::module::{self, ModuleData};
use crate::node;

struct Recorder {
    module: Arc<ModuleData>,
    key: String,
    is_stream: bool,
    track: TrackHandle,
    token: Mutex<WriteToken<dyn AnyDco>>,
    playback: Mutex<Playback>,
}

#[derive(Default)]
struct Playback {
    /// The number of the change of state that began this replay.
    replay: u64,
    tape: Arc<Tape>,
    next: usize,
}

#[unsafe(no_mangle)]
extern "C" fn dueca_recorder_new(
    owner: Id,
    key: Bytes,
    class: Bytes,
    is_stream: bool,
) -> Option<Box<Recorder>> {
    guard(|| {
        let (module, key) = (module::with_id(owner)?, key.text().into_owned());
        let class = node::class_named(&class.text())?;
        let (entity, _) = module.handle.entity_and_part();
        let token = (module.handle.channels().write_token_of(class))
            .channel(format!("Recorded://{entity}"))
            .label(&key)
            .arity(Arity::OneOrMoreEntries)
            .aspect(if is_stream {
                TimeAspect::Continuous
            } else {
                TimeAspect::Events
            })
            .open()?;
        Ok(Some(Box::new(Recorder {
            track: module.handle.add_track(&key, &token)?,
            token: Mutex::new(token),
            playback: Mutex::default(),
            module,
            key,
            is_stream,
        })))
    })
}

#[unsafe(no_mangle)]
extern "C" fn dueca_recorder_free(recorder: Option<Box<Recorder>>) {
    shield(|| drop(recorder));
}

#[unsafe(no_mangle)]
extern "C" fn dueca_recorder_record(recorder: &Recorder, time: Span, packed: Bytes) -> bool {
    guard(|| {
        recorder
            .token
            .lock()
            .write_packed(time, &mut packed.get())?;
        Ok(true)
    })
}

#[unsafe(no_mangle)]
extern "C" fn dueca_recorder_replay(recorder: &Recorder, now: Span, item: &mut Item) -> Answer {
    guard(|| {
        let (change, now) = (recorder.module.change_at(now), TimeSpec::from(now));
        if change.state != SimulationState::Replay {
            return Ok(Answer::No);
        }
        let playback = &mut *recorder.playback.lock();
        if playback.replay != change.number {
            (playback.replay, playback.tape, playback.next) =
                (change.number, recorder.track.tape(), 0);
        }
        let next = playback.tape.get(playback.next);
        let next = next.map(|(time, bytes)| (*time + change.tick, bytes));
        let Some((time, bytes)) = next.filter(|(time, _)| time.start() <= now.start()) else {
            return Ok(Answer::No);
        };
        playback.next += 1;
        // The last span of a run is cut off where the run stops.
        let is_last = playback.next == playback.tape.len() && time.start() == now.start();
        if recorder.is_stream && time != now && !is_last {
            let key = &recorder.key;
            let error = Error::new(format!(
                "`{key}` was recorded for {time}, and is replayed for {now}"
            ));
            return Err(error.help("replay with the timing of the recording"));
        }
        item.packed = Bytes::answer(|buffer| buffer.extend(bytes));
        item.time = if recorder.is_stream { now } else { time }.into();
        Ok(Answer::Yes)
    })
}
