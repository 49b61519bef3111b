"""Signal code: batches in, readings out. It knows no bus, radio, file or clock."""
