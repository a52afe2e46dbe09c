//! Ctrl-C. Work that has something to undo holds a [`Guard`] and polls; at other times the process may just die.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use super::error::{Code, Error, Result};

static REQUESTED: AtomicBool = AtomicBool::new(false);
static GUARDS: AtomicUsize = AtomicUsize::new(0);

/// Asks all work to stop. True means that some of it must unwind first. Safe in a signal handler.
pub fn request() -> bool {
    REQUESTED.store(true, Ordering::SeqCst);
    GUARDS.load(Ordering::SeqCst) > 0
}

pub fn check() -> Result<()> {
    if REQUESTED.load(Ordering::SeqCst) { Err(error()) } else { Ok(()) }
}

pub fn error() -> Error {
    Error::new(Code::Interrupted, "interrupted")
}

#[derive(Debug)]
pub struct Guard(());

impl Guard {
    pub fn new() -> Result<Self> {
        GUARDS.fetch_add(1, Ordering::SeqCst);
        let guard = Self(());
        check().map(|()| guard)
    }
}

impl Drop for Guard {
    fn drop(&mut self) {
        GUARDS.fetch_sub(1, Ordering::SeqCst);
    }
}

/// Runs blocking work on a thread, so that waiting for it can be interrupted. `None` means that `patience` ran out.
pub fn wait<T: Send + 'static>(
    patience: Option<Duration>,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<Option<T>> {
    let (sender, receiver) = mpsc::channel();
    std::thread::Builder::new()
        .spawn(move || sender.send(work()).is_ok())
        .map_err(|cause| Error::io("start", "a thread", &cause))?;
    let start = Instant::now();
    loop {
        match receiver.recv_timeout(Duration::from_millis(10)) {
            Ok(done) => return check().map(|()| Some(done)),
            Err(RecvTimeoutError::Disconnected) => return Err(Error::new(Code::Internal, "a worker thread died")),
            Err(RecvTimeoutError::Timeout) if patience.is_some_and(|most| start.elapsed() >= most) => return Ok(None),
            Err(RecvTimeoutError::Timeout) => check()?,
        }
    }
}

/// [`wait`] with no limit.
pub fn finish<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Result<T> {
    wait(None, work)?.ok_or_else(error)
}
