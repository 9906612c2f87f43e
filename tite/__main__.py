from tite.cli import main

main(prog_name="tite")
