//! The operator as a writer of channels. Its entries stay, so that their readers stay valid.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::Arc;

use dueca_dco::AnyDco;
use dueca_dco::json::{self, Json};
use dueca_dco::reflect::Class;

use crate::channel::{Arity, BUILTIN_CLASSES, Channels, TimeAspect, WriteToken, open_checked};
use crate::node::Shared;
use crate::time::{Tick, TimeSpec};
use crate::{Error, Result};

/// A stream is written this far ahead, since the node's own thread is not punctual.
const SECONDS_AHEAD: f64 = 0.05;

struct Output {
    token: WriteToken<dyn AnyDco>,
    value: Box<dyn AnyDco>,
    /// For a stream, the end of what is written.
    until: Option<Tick>,
}

pub(super) struct Injector {
    channels: Channels,
    classes: &'static [&'static Class],
    /// By channel and label.
    outputs: HashMap<[String; 2], Output>,
}

impl Output {
    fn write(&mut self, time: TimeSpec) -> Result<bool> {
        Ok(self
            .token
            .write_if(time, |value| value.assign_any(&*self.value))?)
    }
}

impl Injector {
    pub(super) fn new(node: &Arc<Shared>, classes: &'static [&'static Class]) -> Self {
        Self {
            channels: Channels::of(node, "the operator"),
            classes,
            outputs: HashMap::new(),
        }
    }

    pub(super) fn write(&mut self, request: &Json) -> Result {
        let [channel, label, class] =
            ["channel", "label", "class"].map(|key| request.get(key).as_str().unwrap_or_default());
        let (now, is_stream) = (
            self.channels.node.clock.now(),
            request.get("stream").is_true(),
        );
        let slot = self.outputs.entry([channel, label].map(String::from));
        let mut value = match &slot {
            Entry::Occupied(output) if output.get().until.is_some() != is_stream => {
                return Err(Error::new(format!(
                    "the operator's entry of `{channel}` cannot change between stream and events"
                ))
                .help("give it another label"));
            }
            Entry::Occupied(output) => output.get().value.clone_any(),
            Entry::Vacant(_) => {
                let name = Some(class)
                    .filter(|class| !class.is_empty())
                    .or(channel.split(':').next())
                    .unwrap_or_default();
                let class = self
                    .classes
                    .iter()
                    .chain(&BUILTIN_CLASSES)
                    .find(|class| class.name() == name);
                class
                    .ok_or_else(|| {
                        Error::new(format!("node 0 has no class `{name}`"))
                            .help("list its `.dco` file in a module of that node")
                    })?
                    .create()
            }
        };
        Error::all(
            json::update(&mut *value, &request.get("data").to_string())?
                .into_iter()
                .map(Error::from),
        )?;
        let output = match slot {
            Entry::Occupied(output) => output.into_mut(),
            Entry::Vacant(slot) => {
                let aspect = if is_stream {
                    TimeAspect::Continuous
                } else {
                    TimeAspect::Events
                };
                let builder = self
                    .channels
                    .write_token_of(value.class())
                    .label(label)
                    .aspect(aspect)
                    .arity(Arity::OneOrMoreEntries);
                let token = open_checked(builder, &self.channels, channel)?;
                slot.insert(Output {
                    token,
                    value: value.clone_any(),
                    until: is_stream.then_some(now),
                })
            }
        };
        output.value = value;
        if !is_stream {
            output.write(TimeSpec::at(now))?;
        }
        Ok(())
    }

    /// Writes the streams for each step of the clock.
    pub(super) fn go_on(&mut self) {
        let clock = &self.channels.node.clock;
        for output in self.outputs.values_mut() {
            while let Some(start) = output
                .until
                .filter(|until| *until <= clock.now() + clock.ticks(SECONDS_AHEAD))
            {
                output.until = Some(start + clock.increment);
                _ = output.write(TimeSpec::new(start, start + clock.increment));
            }
        }
    }
}
