from hssp._cli import main

main()
