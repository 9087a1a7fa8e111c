//! Giving each entry of a channel the lowest id that is free.

use std::collections::BTreeSet;

use super::EntryId;

#[derive(Default)]
pub(super) struct Ids {
    taken: BTreeSet<EntryId>,
    /// Each id below this one is either taken or in `returned`.
    searched: EntryId,
    returned: BTreeSet<EntryId>,
}

impl Ids {
    /// Takes `preferred` if that is free, and otherwise the lowest free id, if there is one.
    pub(super) fn take(&mut self, preferred: Option<EntryId>) -> Option<EntryId> {
        let id = match preferred {
            Some(id) if !self.taken.contains(&id) => id,
            _ => self.lowest_free()?,
        };
        self.returned.remove(&id);
        self.taken.insert(id);
        Some(id)
    }

    fn lowest_free(&mut self) -> Option<EntryId> {
        if let Some(&id) = self.returned.first() {
            return Some(id);
        }
        while self.searched < EntryId::MAX {
            if !self.taken.contains(&self.searched) {
                return Some(self.searched);
            }
            self.searched += 1;
        }
        None
    }

    pub(super) fn give_back(&mut self, id: EntryId) {
        self.taken.remove(&id);
        if id < self.searched {
            self.returned.insert(id);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_entry_gets_its_preferred_id_or_else_the_lowest_free_one() {
        let mut random = fastrand::Rng::with_seed(1);
        let (mut ids, mut taken) = (Ids::default(), Vec::new());
        for _ in 0..3000 {
            if random.usize(..30) < taken.len() {
                ids.give_back(taken.swap_remove(random.usize(..taken.len())));
                continue;
            }
            let preferred = random.bool().then(|| random.u16(..40));
            let mut choices = preferred.into_iter().chain(0..EntryId::MAX);
            let expected = choices.find(|id| !taken.contains(id));
            assert_eq!(ids.take(preferred), expected);
            taken.extend(expected);
        }
    }

    #[test]
    fn the_ids_run_out() {
        let mut ids = Ids::default();
        for id in 0..EntryId::MAX {
            assert_eq!(ids.take(None), Some(id));
        }
        assert_eq!(ids.take(None), None);
        ids.give_back(7);
        assert_eq!(ids.take(None), Some(7));
    }
}
