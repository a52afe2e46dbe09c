//! Makes something go wrong at one chosen change to the disk, by tracing the process's system calls.

use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, ExitStatus, Stdio};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// The call fails as on a full disk.
    Fail,
    Interrupt,
    Kill,
}

/// Strikes at the change numbered `step`, from 0. `None` if the run ended before it.
pub fn run(mut command: Command, fault: Fault, step: usize) -> Option<ExitStatus> {
    let null = std::ptr::null_mut::<libc::c_void>();
    // SAFETY: the closure makes only system calls, which is allowed between fork and exec. The rest acts on this
    // function's own stopped child, through buffers of the types that the requests take.
    unsafe {
        command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null()).pre_exec(|| {
            // On one core there is one thread that writes, so the steps are the same in every run.
            let mut cores: libc::cpu_set_t = std::mem::zeroed();
            libc::CPU_SET(libc::sched_getcpu() as usize, &mut cores);
            libc::sched_setaffinity(0, size_of_val(&cores), &cores);
            libc::signal(libc::SIGINT, libc::SIG_DFL);
            if libc::ptrace(libc::PTRACE_TRACEME, 0, 0, 0) == 0 { Ok(()) } else { Err(std::io::Error::last_os_error()) }
        });
        let pid = command.spawn().unwrap().id() as libc::pid_t;
        let (mut status, mut changes, mut entering, mut failing, mut signal) = (0, 0, false, false, 0);
        libc::waitpid(pid, &mut status, 0);
        libc::ptrace(
            libc::PTRACE_SETOPTIONS,
            pid,
            null,
            (libc::PTRACE_O_TRACESYSGOOD | libc::PTRACE_O_EXITKILL) as usize,
        );
        loop {
            libc::ptrace(libc::PTRACE_SYSCALL, pid, null, signal as usize);
            libc::waitpid(pid, &mut status, 0);
            if !libc::WIFSTOPPED(status) {
                return (changes > step).then(|| ExitStatus::from_raw(status));
            }
            signal = Some(libc::WSTOPSIG(status)).filter(|stop| *stop != libc::SIGTRAP | 0x80).unwrap_or(0);
            if signal != 0 {
                continue;
            }
            entering = !entering;
            let mut registers: libc::user_regs_struct = std::mem::zeroed();
            libc::ptrace(libc::PTRACE_GETREGS, pid, null, &mut registers);
            if entering && is_change(&registers) {
                changes += 1;
                match fault {
                    _ if changes != step + 1 => continue,
                    Fault::Fail => (failing, registers.orig_rax) = (true, u64::MAX),
                    Fault::Interrupt => assert_eq!(libc::kill(pid, libc::SIGINT), 0),
                    Fault::Kill => assert_eq!(libc::kill(pid, libc::SIGKILL), 0),
                }
            } else if std::mem::take(&mut failing) {
                registers.rax = -libc::ENOSPC as u64;
            }
            libc::ptrace(libc::PTRACE_SETREGS, pid, null, &registers);
        }
    }
}

/// Removals are left out: they are the cleaning up, which a full disk does not stop.
fn is_change(registers: &libc::user_regs_struct) -> bool {
    match registers.orig_rax as libc::c_long {
        libc::SYS_write => registers.rdi > 2,
        libc::SYS_openat => registers.rdx & libc::O_CREAT as u64 != 0,
        libc::SYS_mkdir | libc::SYS_mkdirat | libc::SYS_symlink | libc::SYS_symlinkat | libc::SYS_linkat => true,
        libc::SYS_rename | libc::SYS_renameat | libc::SYS_renameat2 => true,
        _ => false,
    }
}
