"""MicroPython runs this file at power-on."""

from eupnea_node.node import Node
from eupnea_node.ports.micropython import MicroPythonPort

node = Node(MicroPythonPort())
node.keep_scratchpad()
node.run()
