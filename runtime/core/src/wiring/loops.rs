//! Finding modules that wait for each other's data.
//!
//! Which activity writes which token is not known. So a module counts as running if any of its
//! activities can, and a loop is reported only if it surely stands still.

use std::collections::{HashMap, HashSet};

use super::{Need, Part};
use crate::Error;

/// The modules that are not known to run.
type Waiting<'a> = HashMap<&'a str, &'a Part>;

/// The channel and the writer that it waits for, if any.
fn obstacle<'a>(need: &'a Need, waiting: &Waiting<'_>) -> Option<(&'a str, &'a str)> {
    match need {
        Need::Clock | Need::Unknown | Need::Ahead(_) => None,
        Need::Written(channel, writers) => {
            let all_wait = writers.iter().all(|writer| waiting.contains_key(&**writer));
            Some((&**channel, &**writers.first().filter(|_| all_wait)?))
        }
        Need::All(terms) => terms.iter().find_map(|term| obstacle(term, waiting)),
        Need::Any(terms) => obstacle_to_all(terms, waiting),
    }
}

fn obstacle_to_all<'a>(needs: &'a [Need], waiting: &Waiting<'_>) -> Option<(&'a str, &'a str)> {
    let obstacles: Option<Vec<_>> = needs.iter().map(|need| obstacle(need, waiting)).collect();
    obstacles?.first().copied()
}

pub(super) fn find(modules: &[Part]) -> Vec<Error> {
    let mut waiting: Waiting<'_> = modules.iter().map(|part| (&*part.name, part)).collect();
    loop {
        let before = waiting.len();
        for part in modules {
            if waiting.contains_key(&*part.name) && obstacle_to_all(&part.needs, &waiting).is_none()
            {
                waiting.remove(&*part.name);
            }
        }
        if waiting.len() == before {
            break;
        }
    }
    // Each that is left waits for another, so following them ends in a loop.
    let (mut seen, mut errors) = (HashSet::new(), Vec::new());
    for part in modules {
        let (mut path, mut name) = (Vec::new(), &*part.name);
        while seen.insert(name)
            && let Some((channel, writer)) = waiting
                .get(name)
                .and_then(|part| obstacle_to_all(&part.needs, &waiting))
        {
            path.push((name, channel, writer));
            name = writer;
        }
        if let Some(start) = path.iter().position(|(module, ..)| *module == name) {
            let steps = path[start..]
                .iter()
                .map(|(_, channel, writer)| format!("`{channel}` of `{writer}`"));
            let steps = Vec::from_iter(steps).join(", which waits for ");
            let error = Error::new(format!(
                "a trigger loop has no time warp: `{name}` waits for {steps}"
            ));
            errors.push(error.help("put a `TimeWarp` on one of these tokens, and start the loop with a `ManualTrigger`"));
        }
    }
    errors
}
