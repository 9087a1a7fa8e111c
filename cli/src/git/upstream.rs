//! Whether others can get the commit that is checked out.

use super::Checkout;
use crate::error::Result;

pub(crate) enum Pushed {
    /// Also for a repository that has no remote to push to.
    Fully,
    Ahead,
    Behind,
    /// No remote has the branch, or, on no branch, the commit. This is the remote to push to.
    Never(String),
}

impl Checkout {
    /// It goes by what was last fetched, and asks the remotes only before it says `Never`.
    pub(crate) fn pushed(&self) -> Result<Pushed> {
        let remotes = self.query(&["remote"]).text()?;
        let remotes = Vec::from_iter(remotes.lines());
        let usual = remotes.iter().find(|name| **name == "origin");
        let Some(usual) = usual.or(remotes.first()) else {
            return Ok(Pushed::Fully);
        };
        let (ours, branch) = (self.revision("HEAD")?, self.branch());
        let head = ours.to_string();
        if let Some(branch) = &branch {
            let upstream = self
                .query(&["rev-parse", "--symbolic-full-name", "@{upstream}"])
                .answer();
            // A push without `--set-upstream` leaves a branch of the same name.
            let namesakes = Vec::from_iter(
                remotes
                    .iter()
                    .map(|remote| format!("refs/remotes/{remote}/{branch}")),
            );
            // A branch that was started from `origin/main` has that as its upstream, but is not
            // pushed there, unless the user has set git to do so.
            let pushes_to_upstream = || {
                let mode = self.query(&["config", "push.default"]).answer();
                matches!(mode.as_deref(), Some("upstream" | "tracking"))
            };
            let upstream = upstream.filter(|name| {
                namesakes.contains(name)
                    || (name.starts_with("refs/remotes/") && pushes_to_upstream())
            });
            let theirs: Vec<_> = upstream
                .into_iter()
                .chain(namesakes)
                .filter_map(|name| self.commit_of(&name))
                .collect();
            match theirs.first() {
                Some(first) if *first != ours && !self.descends(ours, *first) => {
                    return Ok(Pushed::Behind);
                }
                Some(_) if theirs.contains(&ours) => return Ok(Pushed::Fully),
                Some(_) => return Ok(Pushed::Ahead),
                None => {}
            }
        } else if self
            .query(&["rev-list", "-1", &head, "--not", "--remotes"])
            .text()?
            .is_empty()
        {
            return Ok(Pushed::Fully);
        }
        // A clone of one branch keeps no record of the others, and no clone keeps one of pushed tags.
        let is_ours = |line: &str| match &branch {
            Some(branch) => line == format!("{head}\trefs/heads/{branch}"),
            None => line.starts_with(&head),
        };
        let has_it = |remote: &&str| {
            let listing = self.query(&["ls-remote", "--", remote]).answer();
            listing.is_some_and(|listing| listing.lines().any(is_ours))
        };
        Ok(match remotes.iter().any(has_it) {
            true => Pushed::Fully,
            false => Pushed::Never((*usual).into()),
        })
    }
}
