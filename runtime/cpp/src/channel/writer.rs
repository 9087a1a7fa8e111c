//! The token behind `ChannelWriteToken`.

use std::sync::Arc;

use dueca::Result;
use dueca::channel::{Arity, Channels, EntryChange, TimeAspect, Transport, WriteError, WriteToken};
use dueca::dco::AnyDco;
use dueca::host::Mutex;
use dueca::log::warn;

use super::{ARITIES, ASPECTS, Entry, PACKINGS, TRANSPORTS, TokenOptions, dusime};
use crate::boundary::{Bytes, Id, Span, guard, set_error, shield};
use crate::module::{self, ModuleData};
use crate::{lookahead, node};

#[repr(u8)]
#[derive(Default)]
enum Outcome {
    Written,
    BadBytes,
    #[default]
    NotWritten,
}

struct Writer {
    token: Mutex<WriteToken<dyn AnyDco>>,
    /// This is the module, if what it writes are requests for a simulation state.
    requester: Option<Arc<ModuleData>>,
}

/// DUECA lets the first writer of a channel choose, and only warns the others.
fn transport_of(channels: &Channels, channel: &str, wanted: Transport) -> Result<Transport> {
    let Some(EntryChange::Added(first)) = channels.watch(channel)?.check_change() else {
        return Ok(wanted);
    };
    if first.transport != wanted {
        let (writer, transport) = (first.writer, first.transport);
        warn!(category: Chn, "`{channel}` is sent as `{transport:?}` and not as `{wanted:?}`, since `{writer}` has chosen that");
    }
    Ok(first.transport)
}

#[unsafe(no_mangle)]
extern "C" fn dueca_writer_new(options: &TokenOptions, channel_id: &mut Id) -> Option<Box<Writer>> {
    guard(|| {
        let (module, channel) = (module::with_id(options.owner)?, options.channel.text());
        let (channels, is_request) = (module.handle.channels(), channel == dusime::REQUESTS);
        let arity = match ARITIES[usize::from(options.arity)] {
            Arity::OnlyOneEntry | Arity::ZeroOrOneEntries if !is_request => Arity::OnlyOneEntry,
            _ => Arity::OneOrMoreEntries,
        };
        let aspect = ASPECTS.get(usize::from(options.aspect));
        let token = channels
            .write_token_of(node::class_named(&options.class.text())?)
            .channel(&*channel)
            .label(options.label.text())
            .aspect(aspect.copied().unwrap_or(TimeAspect::Continuous))
            .arity(arity)
            .packing(PACKINGS[usize::from(options.packing)])
            .transport(transport_of(
                channels,
                &channel,
                TRANSPORTS[usize::from(options.transport)],
            )?)
            .reservations(options.count)
            .open()?;
        *channel_id = token.channel_id().into();
        Ok(Some(Box::new(Writer {
            token: Mutex::new(token),
            requester: is_request.then_some(module),
        })))
    })
}

#[unsafe(no_mangle)]
extern "C" fn dueca_writer_free(writer: Option<Box<Writer>>) {
    shield(|| drop(writer));
}

#[unsafe(no_mangle)]
extern "C" fn dueca_writer_entry(writer: &Writer, entry: &mut Entry) -> bool {
    shield(|| {
        writer
            .token
            .lock()
            .entry()
            .map(|info| *entry = info.into())
            .is_some()
    })
}

#[unsafe(no_mangle)]
extern "C" fn dueca_writer_write(writer: &Writer, time: Span, packed: Bytes) -> Outcome {
    shield(|| {
        lookahead::uses_value(writer);
        let mut unpacked = Ok(());
        let written = writer.token.lock().write_if(time, |value| {
            lookahead::uses_value(value);
            unpacked = value.unpack_any(&mut packed.get());
            unpacked.is_ok()
        });
        if let Err(error) = written.and(unpacked.map_err(WriteError::BadBytes)) {
            return refusal(&error);
        }
        if let Some(module) = &writer.requester
            && let Some(state) = dusime::requested_state(packed.get())
        {
            module.handle.request_state(state);
        }
        Outcome::Written
    })
}

#[cold]
fn refusal(error: &WriteError) -> Outcome {
    let (outcome, reason) = match error {
        WriteError::BadBytes(_) => (Outcome::BadBytes, error.to_string()),
        WriteError::NeedsSpan(_) => (
            Outcome::NotWritten,
            "it is a stream, and the time is a point; give the writer a span, or open the token with `Channel::Events`".into(),
        ),
        _ => (Outcome::NotWritten, error.to_string()),
    };
    set_error(reason.as_bytes());
    outcome
}
