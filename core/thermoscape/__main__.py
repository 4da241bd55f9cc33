from thermoscape.cli import main

main(prog_name="thermoscape")
