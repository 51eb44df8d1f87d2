from dispatcher.runtime.outputs import EventCopy

Mirror = EventCopy
