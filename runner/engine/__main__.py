from runner.engine.process import main

main()
