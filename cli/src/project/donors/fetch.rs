//! Choosing a donor's commit, and getting it into the donor's repository.

use super::Access;
use crate::changes::Draft;
use crate::error::{Result, bail};
use crate::files;
use crate::git::{Checkout, Oid};
use crate::project::lock::{Lock, Pin};
use crate::project::{Project, Remote, Wish};

/// A donor's commit, present in its repository.
pub(super) struct Fetched {
    pub(super) commit: Oid,
    pub(super) was_pinned: bool,
    pub(super) checkout: Checkout,
    /// The folder of the checkout, if that is new.
    pub(super) draft: Option<Draft>,
}

/// All that needs the network. It touches only this donor, so several can run at once.
pub(super) fn fetch(
    project: &Project,
    access: Access<'_>,
    lock: &Lock,
    wish: &Wish,
) -> Result<Fetched> {
    let Wish {
        remote, version, ..
    } = wish;
    let (name, others) = (&remote.name, wish.of_other_classes(project));
    others.iter().try_for_each(|other| other.agree(wish))?;
    // Classes may reach one donor by different URLs; that must not move the pin to and fro.
    let same_place = |pin: &Pin| {
        let old = Remote::listed(&pin.url, project);
        others.iter().chain([wish]).any(|wish| {
            pin.url == wish.remote.written
                || old.as_ref().is_ok_and(|old| old.is_same(&wish.remote))
        })
    };
    let renews = matches!(access, Access::Update(which) if which.is_none_or(|which| which == name));
    let pin = lock
        .pins
        .get(name)
        .filter(|pin| same_place(pin) && pin.version == *version);
    let pinned = pin.filter(|_| !renews).map(|pin| pin.commit);
    if pinned.is_none() && access == Access::Locked {
        bail!("`dueca.lock` does not pin `{name}` at this URL and version"; "run `dueca refresh` without `--locked`, and commit the lock");
    }
    // A donor's donor follows what that one had pinned, unless it is updated by name.
    let known = pinned.or(wish.tried.filter(|_| access != Access::Update(Some(name))));

    let root = project.checkout(name);
    let draft = (!files::exists(&root))
        .then(|| Draft::new(&root))
        .transpose()?;
    let checkout = match &draft {
        Some(draft) => Checkout::fetch_new(draft.path(), remote, known)?,
        None => project.open(name)?,
    };
    if access == Access::Refetch {
        checkout.fetch(remote)?;
    }
    let commit = match known {
        Some(commit) => checkout.obtain(remote, commit).map(|()| commit)?,
        None => checkout.find(remote, version.as_deref())?,
    };
    // A donor that was updated may need more of its own donor; but no pin is taken back.
    let is_newer = |tried: &Oid| {
        matches!(access, Access::Update(_))
            && pinned.is_some()
            && checkout.obtain(remote, *tried).is_ok()
            && checkout.descends(*tried, commit)
    };
    let newer = wish.tried.filter(is_newer);
    let commit = newer.unwrap_or(commit);
    if draft.is_some() {
        checkout.move_to(commit)?;
    }
    Ok(Fetched {
        commit,
        was_pinned: pinned.is_some() && newer.is_none(),
        checkout,
        draft,
    })
}
