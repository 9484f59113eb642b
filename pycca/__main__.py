from pycca._cli import main

main(prog_name="pycca")
