from sensorfield.cli import main

main()
