//! The operator as a writer of channels. Its entries stay, so that their readers stay valid.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use dueca::channel::TimeAspect;
use dueca::dco::reflect::Class;
use dueca::dco::{AnyDco, json};
use dueca::host::{BUILTIN_CLASSES, EntryWriter, ErrorExt, NodeHandle};
use dueca::time::{Tick, TimeSpec};
use dueca::{Error, Result};

use super::request::WriteRequest;

/// A stream is written this far ahead, since the node's own thread is not punctual.
const SECONDS_AHEAD: f64 = 0.05;

struct Output {
    token: EntryWriter,
    value: Box<dyn AnyDco>,
    /// A stream has been written up to this tick. It is `None` for events.
    until: Option<Tick>,
}

pub(super) struct Injector {
    node: NodeHandle,
    classes: &'static [&'static Class],
    /// The key is the channel and the label.
    outputs: HashMap<[String; 2], Output>,
}

impl Output {
    fn write(&mut self, time: TimeSpec) -> Result<bool> {
        Ok(self
            .token
            .write_if(time, |value| value.assign_any(&*self.value))?)
    }
}

/// Finds the class that a request names, or else the one that its channel is named after.
fn find_class(classes: &[&'static Class], request: &WriteRequest) -> Result<&'static Class> {
    let name = match request.class.as_str() {
        "" => request.channel.split(':').next().unwrap_or_default(),
        name => name,
    };
    let found = classes
        .iter()
        .chain(&BUILTIN_CLASSES)
        .find(|class| class.name() == name);
    found.copied().ok_or_else(|| {
        Error::new(format!("node 0 has no class `{name}`"))
            .help("list its `.dco` file in a module of that node")
    })
}

impl Injector {
    pub(super) fn new(node: NodeHandle, classes: &'static [&'static Class]) -> Self {
        Self {
            node,
            classes,
            outputs: HashMap::new(),
        }
    }

    pub(super) fn write(&mut self, request: WriteRequest) -> Result {
        let WriteRequest {
            channel,
            label,
            is_stream,
            ..
        } = &request;
        let now = self.node.clock().now();
        let slot = self.outputs.entry([channel.clone(), label.clone()]);
        let mut value = match &slot {
            Entry::Occupied(output) if output.get().until.is_some() != *is_stream => {
                return Err(Error::new(format!(
                    "the operator's entry of `{channel}` cannot change between stream and events"
                ))
                .help("give it another label"));
            }
            Entry::Occupied(output) => output.get().value.clone_any(),
            Entry::Vacant(_) => find_class(self.classes, &request)?.create(),
        };
        let faults = json::update(&mut *value, &request.data.to_string())?;
        Error::all(faults.into_iter().map(Error::from))?;
        let output = match slot {
            Entry::Occupied(output) => output.into_mut(),
            Entry::Vacant(slot) => {
                let aspect = match is_stream {
                    true => TimeAspect::Continuous,
                    false => TimeAspect::Events,
                };
                let token = self.node.channels().open_writer(
                    "the operator",
                    channel,
                    value.class(),
                    label,
                    aspect,
                )?;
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

    /// Writes the latest value of each stream again, for each step of the clock that is near.
    pub(super) fn continue_streams(&mut self) {
        let clock = self.node.clock();
        for output in self.outputs.values_mut() {
            while let Some(start) = output.until
                && start <= clock.now() + clock.ticks(SECONDS_AHEAD)
            {
                let end = start + clock.increment();
                output.until = Some(end);
                _ = output.write(TimeSpec::new(start, end));
            }
        }
    }
}
