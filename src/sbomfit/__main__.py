from sbomfit.cli import main

main()
