namespace Stakeout.Playback;

/// <summary>A call that a cassette cannot answer, a cassette that could not be saved, or a mode that is unknown.</summary>
internal sealed class PlaybackException(string message) : Exception(message);
