//! The bytes between nodes. `docs/protocol.md` describes them.

pub(crate) const VERSION: u8 = 3;
pub(crate) const HEADER_BYTES: usize = 16;
/// Urgent data waits for at most one such piece of bulk, besides what the network holds.
pub(crate) const MOST_PAYLOAD_BYTES: usize = 32 << 10;
pub(crate) const MOST_RECORD_BYTES: usize = 64 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Hello,
    Refusal,
    Beat,
    Urgent,
    Bulk,
    /// These two have no place in the sequence, and so overtake all data that waits to be sent.
    Emergency,
    Withdrawal,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Header {
    pub(crate) kind: Kind,
    pub(crate) from: u8,
    pub(crate) to: u8,
    /// The two nonces name a session. Frames of an earlier one are ignored.
    pub(crate) from_nonce: u32,
    pub(crate) to_nonce: u32,
    /// Counts the frames of a session.
    pub(crate) sequence: u32,
}

impl Header {
    pub(crate) fn write(&self, payload: &[u8], frame: &mut Vec<u8>) {
        frame.clear();
        frame.extend([VERSION, self.kind as u8, self.from, self.to]);
        for number in [self.from_nonce, self.to_nonce, self.sequence] {
            frame.extend(number.to_be_bytes());
        }
        frame.extend(payload);
    }

    pub(crate) fn read(frame: &[u8]) -> Option<(Self, &[u8])> {
        let (header, payload) = frame.split_first_chunk::<HEADER_BYTES>()?;
        let &[[VERSION, kind, from, to], from_nonce, to_nonce, sequence] = header.as_chunks().0
        else {
            return None;
        };
        let kinds = [
            Kind::Hello,
            Kind::Refusal,
            Kind::Beat,
            Kind::Urgent,
            Kind::Bulk,
            Kind::Emergency,
            Kind::Withdrawal,
        ];
        let header = Self {
            kind: *kinds.get(usize::from(kind))?,
            from,
            to,
            from_nonce: u32::from_be_bytes(from_nonce),
            to_nonce: u32::from_be_bytes(to_nonce),
            sequence: u32::from_be_bytes(sequence),
        };
        (payload.len() <= MOST_PAYLOAD_BYTES).then_some((header, payload))
    }
}

pub(crate) fn write_number(mut number: u64, out: &mut Vec<u8>) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

pub(crate) fn read_number(input: &mut &[u8]) -> Option<u64> {
    let mut number = 0;
    for shift in (0..64).step_by(7) {
        let byte = *input.split_off_first()?;
        number |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Some(number);
        }
    }
    None
}

/// Records on their way out, each after its length. Frames cut them anywhere.
#[derive(Default)]
pub(crate) struct Outgoing {
    bytes: Vec<u8>,
    sent: usize,
}

impl Outgoing {
    pub(crate) fn len(&self) -> usize {
        self.bytes.len() - self.sent
    }

    /// Adds the record that `fill` writes. If that is too large, it adds nothing and returns false.
    pub(crate) fn add(&mut self, fill: impl FnOnce(&mut Vec<u8>)) -> bool {
        if self.sent > self.bytes.len() / 2 {
            self.bytes.drain(..std::mem::take(&mut self.sent));
        }
        let start = self.bytes.len();
        self.bytes.extend([0; 4]);
        fill(&mut self.bytes);
        let length = self.bytes.len() - start - 4;
        self.bytes[start..start + 4].copy_from_slice(&(length as u32).to_be_bytes());
        if length > MOST_RECORD_BYTES {
            self.bytes.truncate(start);
        }
        length <= MOST_RECORD_BYTES
    }

    pub(crate) fn append(&mut self, other: &mut Self) {
        if self.len() == 0 {
            std::mem::swap(self, other);
        } else {
            self.bytes.extend(&other.bytes[other.sent..]);
        }
        other.bytes.clear();
        other.sent = 0;
    }

    /// The payload of the next frame.
    pub(crate) fn take(&mut self) -> &[u8] {
        let start = self.sent;
        self.sent += self.len().min(MOST_PAYLOAD_BYTES);
        &self.bytes[start..self.sent]
    }
}

/// Puts records together again.
#[derive(Default)]
pub(crate) struct Incoming {
    /// The start of a record, with its length.
    partial: Vec<u8>,
    /// The bytes that are still to come of a record that is too large.
    to_skip: usize,
}

impl Incoming {
    /// Gives `take` each whole record, or `None` for one that is too large.
    pub(crate) fn add(&mut self, mut bytes: &[u8], mut take: impl FnMut(Option<&[u8]>)) {
        let length = |bytes: &[u8]| Some(u32::from_be_bytes(*bytes.first_chunk()?) as usize);
        while !bytes.is_empty() {
            let skipped = self.to_skip.min(bytes.len());
            (bytes, self.to_skip) = (&bytes[skipped..], self.to_skip - skipped);
            if self.partial.is_empty()
                && let Some(record) = length(bytes).and_then(|length| bytes[4..].get(..length))
            {
                take(Some(record));
                bytes = &bytes[4 + record.len()..];
                continue;
            }
            let wanted = 4 + length(&self.partial).unwrap_or(0) - self.partial.len();
            let (part, rest) = bytes.split_at(wanted.min(bytes.len()));
            self.partial.extend(part);
            bytes = rest;
            match length(&self.partial) {
                Some(length) if length > MOST_RECORD_BYTES => {
                    take(None);
                    self.to_skip = length;
                }
                Some(length) if self.partial.len() == 4 + length => take(Some(&self.partial[4..])),
                // Growing by doubling would copy a large record while urgent frames wait.
                Some(length) => {
                    self.partial.reserve_exact(4 + length - self.partial.len());
                    continue;
                }
                None => continue,
            }
            self.partial.clear();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn records_come_out_whole_wherever_frames_cut_them() {
        let mut random = fastrand::Rng::with_seed(7);
        let mut record =
            || Vec::from_iter((0..[0, 3, 90, 70_000][random.usize(..4)]).map(|_| random.u8(..)));
        let records: Vec<_> = (0..60).map(|_| record()).collect();
        let (mut outgoing, mut stream) = (Outgoing::default(), Vec::<u8>::new());
        for record in &records {
            assert!(outgoing.add(|out| out.extend(record)));
            stream.extend(outgoing.take());
        }
        while outgoing.len() > 0 {
            stream.extend(outgoing.take());
        }
        for size in [1, 3, 4, 5, 97, MOST_PAYLOAD_BYTES] {
            let (mut incoming, mut found) = (Incoming::default(), Vec::new());
            for frame in stream.chunks(size) {
                incoming.add(frame, |record| found.push(record.unwrap().to_vec()));
            }
            assert!(found == records, "in frames of {size}");
        }
    }

    #[test]
    fn a_record_that_is_too_large_is_skipped_without_being_stored() {
        let (mut incoming, mut found) = (Incoming::default(), Vec::new());
        let mut add =
            |bytes: &[u8]| incoming.add(bytes, |record| found.push(record.map(<[u8]>::to_vec)));
        add(&(2 * MOST_RECORD_BYTES as u32).to_be_bytes());
        (0..2 * MOST_RECORD_BYTES / MOST_PAYLOAD_BYTES).for_each(|_| add(&[9; MOST_PAYLOAD_BYTES]));
        add(&[0, 0, 0, 1, 7]);
        assert_eq!(found, [None, Some(vec![7])]);
        assert!(incoming.partial.capacity() < 100);
        assert!(!Outgoing::default().add(|out| out.resize(MOST_RECORD_BYTES + 5, 0)));
    }
}
