//! Prints the register code that the VM makes of the AGA on standard input:
//!
//! ```sh
//! alan compile main.ln --emit aga | cargo run -p ammtoaga-vm --example listing
//! ```

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let text = std::io::read_to_string(std::io::stdin())?;
    let (program, _) = graphcode::aga::parse(&text).map_err(|problems| problems[0].message.clone())?;
    print!("{}", ammtoaga_vm::listing(&program, true).map_err(|fault| fault.message)?);
    Ok(())
}
