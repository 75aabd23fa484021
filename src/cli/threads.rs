//! The threads of the command line.

use std::thread;

use rayon::ThreadPoolBuilder;

use crate::base::diagnostic::{Error, Result};

/// Makes this thread the first of a pool. It never waits for the others to start, so a short run loses nothing to
/// them, and it does the share of any that cannot be started.
pub fn start(count: Option<u16>) -> Result<()> {
    let mut helpers = Vec::new();
    let builder = ThreadPoolBuilder::new().num_threads(count.map_or(0, usize::from)).use_current_thread();
    let set_aside = |helper| {
        helpers.push(helper);
        Ok(())
    };
    let pool = builder.spawn_handler(set_aside).build();
    // Dropping the pool would stop it.
    std::mem::forget(pool.map_err(|error| Error::new(format!("cannot start the threads: {error}")))?);
    if let Some(first) = helpers.pop() {
        let _ = thread::Builder::new().spawn(move || {
            helpers.into_iter().for_each(|helper| _ = thread::Builder::new().spawn(|| helper.run()));
            first.run();
        });
    }
    Ok(())
}
