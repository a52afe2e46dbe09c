//! Reads a secret from the terminal, with echo off, and so that Ctrl-C does not leave it off.

use std::io::{self, Write};

/// `None` for an empty line.
pub fn read_line(prompt: &str) -> io::Result<Option<String>> {
    let line = quietly(prompt)?;
    writeln!(io::stderr())?;
    Ok(Some(line).filter(|line| !line.is_empty()))
}

/// The terminal's own line editing stays on.
#[cfg(unix)]
fn quietly(prompt: &str) -> io::Result<String> {
    use beskid_new::internal::base::interrupt;
    use rustix::termios::{LocalModes, OptionalActions, tcgetattr, tcsetattr};

    let before = tcgetattr(io::stdin())?;
    let mut quiet = before.clone();
    quiet.local_modes.remove(LocalModes::ECHO);
    tcsetattr(io::stdin(), OptionalActions::Now, &quiet)?;
    let _ = io::stderr().write_all(prompt.as_bytes());
    let typed = interrupt::finish(|| io::stdin().lines().next());
    tcsetattr(io::stdin(), OptionalActions::Now, &before)?;
    typed.map_err(|_| io::ErrorKind::Interrupted)?.unwrap_or_else(|| Err(io::ErrorKind::UnexpectedEof.into()))
}

#[cfg(not(unix))]
fn quietly(prompt: &str) -> io::Result<String> {
    io::stderr().write_all(prompt.as_bytes())?;
    console::Term::stderr().read_secure_line()
}
