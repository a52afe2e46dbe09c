//! The wall time and the peak memory of one process.

use std::process::{Command, Stdio};
use std::time::Instant;

use crate::Result;

#[derive(Clone, Copy)]
pub struct Sample {
    pub seconds: f64,
    pub mebibytes: f64,
}

pub fn run(command: &mut Command) -> Result<Sample> {
    // Cargo's library path would add a search to the start of every program.
    command.env_remove("LD_LIBRARY_PATH").stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
    let start = Instant::now();
    let pid = command.spawn()?.id();
    let mut status = 0;
    // SAFETY: all zeroes is a valid `rusage`, and both pointers are to locals that outlive the call.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::wait4(pid as libc::pid_t, &mut status, 0, &mut usage);
        usage
    };
    let seconds = start.elapsed().as_secs_f64();
    if status != 0 {
        return Err(format!("{command:?} failed").into());
    }
    let unit = if cfg!(target_vendor = "apple") { 1 << 20 } else { 1 << 10 };
    Ok(Sample { seconds, mebibytes: usage.ru_maxrss as f64 / f64::from(unit) })
}

/// The median time, with the highest memory.
pub fn median(samples: &[Sample]) -> Sample {
    let mut times: Vec<f64> = samples.iter().map(|sample| sample.seconds).collect();
    times.sort_by(f64::total_cmp);
    Sample {
        seconds: times[times.len() / 2],
        mebibytes: samples.iter().map(|sample| sample.mebibytes).fold(0.0, f64::max),
    }
}
