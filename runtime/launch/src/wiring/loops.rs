//! Finding modules that wait for each other's data.
//!
//! Which activity writes which token is not known. So a module counts as running if any of its
//! activities can, and a loop is reported only if it surely stands still.

use std::collections::{HashMap, HashSet};

use super::running;
use dueca::Error;
use dueca::host::{ModuleNeeds, Need};

/// The modules that are not known to run.
type Waiting<'a> = HashMap<&'a str, &'a ModuleNeeds>;

/// Returns the channel and the writer that `need` waits for, if it waits.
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

fn waiting(modules: &[ModuleNeeds]) -> Waiting<'_> {
    let running = running::find(modules);
    let waiting = modules
        .iter()
        .filter(|module| !running.contains(&*module.name));
    waiting.map(|module| (&*module.name, module)).collect()
}

pub(super) fn find(modules: &[ModuleNeeds]) -> Vec<Error> {
    let waiting = waiting(modules);
    // Each of these waits for another, so following them ends in a loop.
    let (mut seen, mut errors) = (HashSet::new(), Vec::new());
    for module in modules {
        let (mut path, mut name) = (Vec::new(), &*module.name);
        while seen.insert(name)
            && let Some((channel, writer)) = waiting
                .get(name)
                .and_then(|module| obstacle_to_all(&module.needs, &waiting))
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

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;

    const MODULES: usize = 6;

    fn several<T>(random: &mut Rng, one: impl Fn(&mut Rng) -> T) -> Vec<T> {
        let count = [0, 1, 1, 1, 1, 1, 2, 2, 2, 3][random.usize(..10)];
        (0..count).map(|_| one(random)).collect()
    }

    fn need(random: &mut Rng) -> Need {
        match random.u8(..20) {
            0 => Need::Clock,
            1..6 => Need::All(several(random, need)),
            6..8 => Need::Any(several(random, need)),
            _ => {
                // The highest number is a writer that is no module.
                let writers = several(random, |random| random.usize(..=MODULES).to_string());
                Need::Written("channel".into(), writers)
            }
        }
    }

    #[test]
    fn the_waiting_modules_are_those_that_repeated_elimination_leaves() {
        let mut total = 0;
        for seed in 0..2000 {
            let random = &mut Rng::with_seed(seed);
            let module = |number: usize| ModuleNeeds {
                name: number.to_string(),
                needs: several(random, need),
            };
            let modules: Vec<_> = (0..MODULES).map(module).collect();
            let mut left: Waiting<'_> = modules
                .iter()
                .map(|module| (&*module.name, module))
                .collect();
            for _ in 0..MODULES {
                for module in &modules {
                    if obstacle_to_all(&module.needs, &left).is_none() {
                        left.remove(&*module.name);
                    }
                }
            }
            total += left.len();
            let [actual, expected] = [waiting(&modules), left]
                .map(|waiting| waiting.into_keys().collect::<HashSet<_>>());
            assert_eq!(actual, expected, "seed {seed}");
        }
        assert!(total > 300, "only {total} modules waited");
    }
}
