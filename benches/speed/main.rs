//! Times whole runs of `new` beside `cp -r`, and beside the other scaffolders that are on PATH. Unix only.
//!
//! `cargo bench` works in `/dev/shm`, or in the temporary folder where there is none.
//! `cargo bench -- DIR` works in DIR, and `--no-peers` leaves the others out.

mod measure;
mod tools;
mod tree;

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use measure::{Sample, median, run};
use tools::Tool;

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

fn main() -> Result {
    let args: Vec<String> = std::env::args().skip(1).collect();
    let shared_memory = Some(PathBuf::from("/dev/shm")).filter(|folder| folder.is_dir());
    let place = args
        .iter()
        .find(|arg| !arg.starts_with('-'))
        .map(PathBuf::from)
        .or(shared_memory)
        .unwrap_or_else(std::env::temp_dir);
    let work = tempfile::tempdir_in(std::path::absolute(&place)?)?;
    let peers: Vec<Tool> = Tool::PEERS
        .into_iter()
        .filter(|peer| peer.is_installed() && !args.iter().any(|arg| arg == "--no-peers"))
        .collect();
    println!("Medians of whole processes in {}, with the ratio to `cp -r`.\n", place.display());
    println!("| Files | Tool | Time | Ratio | Peak memory |\n|---|---|---|---|---|");
    let mut times = Vec::new();
    for (files, rounds, with_peers) in
        [(10, 301, true), (1_000, 31, true), (5_000, 11, false), (10_000, 11, false), (50_000, 5, false)]
    {
        times.push(compare(work.path(), files, rounds, if with_peers { &peers } else { &[] })?);
    }
    println!("\n50,000 files take {:.1} times as long as 5,000.", times[4] / times[2]);
    large_file(work.path())?;
    many_packages(work.path())
}

/// The tools take turns, so that a slow moment of the machine falls on all of them. Returns the time of `new`.
fn compare(work: &Path, files: usize, rounds: usize, peers: &[Tool]) -> Result<f64> {
    let bench = tempfile::tempdir_in(work)?;
    let tools: Vec<Tool> =
        [Tool::Copy, Tool::New, Tool::NewFirstUse].into_iter().chain(peers.iter().copied()).collect();
    tools.iter().try_for_each(|tool| tool.prepare(bench.path(), files))?;
    let mut samples: Vec<Vec<Sample>> = vec![Vec::new(); tools.len()];
    for round in 0..=rounds {
        for turn in 0..tools.len() {
            let index = (turn + round) % tools.len();
            let (tool, output) = (tools[index], bench.path().join("out"));
            if peers.contains(&tool) && round > 3 {
                continue;
            }
            let sample = run(&mut tool.command(bench.path()))?;
            // The first round warms the caches, and its output is checked.
            if round == 0 {
                tree::check(&output, files, tool.rendered())?;
            } else {
                samples[index].push(sample);
            }
            fs::remove_dir_all(output)?;
        }
    }
    let copy = median(&samples[0]).seconds;
    for (tool, Sample { seconds, mebibytes }) in tools.iter().zip(samples.iter().map(|samples| median(samples))) {
        println!(
            "| {files} | {} | {:.2} ms | {:.2} | {mebibytes:.0} MiB |",
            tool.name(),
            seconds * 1e3,
            seconds / copy
        );
    }
    Ok(median(&samples[1]).seconds)
}

fn large_file(work: &Path) -> Result {
    let bench = tempfile::tempdir_in(work)?;
    Tool::New.prepare(bench.path(), 0)?;
    let (source, block) = (bench.path().join("new/video.bin"), (0..=255).cycle().take(1 << 16).collect::<Vec<u8>>());
    let mut file = File::create(&source)?;
    (0..1 << 14).try_for_each(|_| file.write_all(&block))?;
    let Sample { seconds, mebibytes } = run(&mut Tool::New.command(bench.path()))?;
    run(std::process::Command::new("cmp").arg(source).arg(bench.path().join("out/video.bin")))?;
    println!("A binary file of 1 GiB takes {seconds:.2} s and {mebibytes:.0} MiB.");
    Ok(())
}

fn many_packages(work: &Path) -> Result {
    let bench = tempfile::tempdir_in(work)?;
    let new = |args: &[&str]| run(tools::new(bench.path(), "store").args(args));
    let mut times = Vec::new();
    for number in 0..500 {
        Tool::New.prepare(bench.path(), 10)?;
        fs::write(bench.path().join("new/.beskid/template.json"), tools::manifest(&format!("t{number}")))?;
        new(&["install", "./new"])?;
        if number == 0 || number == 499 {
            let once =
                |_| Ok((new(&["t0", "-n", "Widget", "-o", "out"])?, fs::remove_dir_all(bench.path().join("out"))?).0);
            times.push(median(&(0..101).map(once).collect::<Result<Vec<_>>>()?).seconds);
        }
    }
    println!(
        "With 500 packages installed, a run of 10 files takes {:.2} times as long as with one.",
        times[1] / times[0]
    );
    Ok(())
}
