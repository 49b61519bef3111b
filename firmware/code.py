"""CircuitPython runs this file at power-on."""

from eupnea_node.node import Node
from eupnea_node.ports.circuitpython import CircuitPythonPort

Node(CircuitPythonPort()).run()
