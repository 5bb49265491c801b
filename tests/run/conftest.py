from fxto import runtime

runtime.start()
