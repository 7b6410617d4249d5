//! Compressed bytes that wait to be pulled. A long payload waits in its own buffer, uncopied.

use super::GATHERED_LEN;

#[derive(Default)]
pub(super) struct Output {
    /// What precedes the long payload, that payload, and what follows it.
    parts: [Vec<u8>; 3],
    /// How much of each has been pulled.
    taken: [usize; 3],
    spare_payloads: Vec<Vec<u8>>,
}

impl Output {
    /// The buffer to append to.
    pub(super) fn tail(&mut self) -> &mut Vec<u8> {
        let [before, payload, after] = &mut self.parts;
        if payload.is_empty() { before } else { after }
    }

    /// Appends `payload`, and may take its buffer.
    pub(super) fn append(&mut self, payload: &mut Vec<u8>) {
        if payload.len() > GATHERED_LEN && self.parts[1].is_empty() {
            self.parts[1] = std::mem::take(payload);
        } else {
            self.tail().extend_from_slice(payload);
        }
    }

    /// A buffer that [`append`](Self::append) took, or else a new one.
    pub(super) fn spare_payload(&mut self) -> Vec<u8> {
        self.spare_payloads.pop().unwrap_or_default()
    }

    /// The bytes that have yet to be pulled.
    pub(super) fn len(&self) -> usize {
        let ([before, payload, after], [a, b, c]) = (&self.parts, self.taken);
        before.len() + payload.len() + after.len() - (a + b + c)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Forgets what has been pulled, which must be all.
    pub(super) fn clear(&mut self) {
        if !self.parts[1].is_empty() {
            self.spare_payloads.push(std::mem::take(&mut self.parts[1]));
        }
        self.parts.iter_mut().for_each(Vec::clear);
        self.taken = [0; 3];
    }

    fn front_part(&self) -> usize {
        (0..2)
            .find(|&part| self.taken[part] < self.parts[part].len())
            .unwrap_or(2)
    }

    /// The next bytes, which stay.
    pub(super) fn front(&self) -> &[u8] {
        let part = self.front_part();
        &self.parts[part][self.taken[part]..]
    }

    pub(super) fn take(&mut self, max_len: usize) -> &[u8] {
        let (part, len) = (self.front_part(), self.front().len().min(max_len));
        self.taken[part] += len;
        &self.parts[part][self.taken[part] - len..][..len]
    }
}
