namespace Stakeout;

/// <summary>What is kept of prompts, replies, arguments and results.</summary>
public enum ContentMode
{
    /// <summary>The content, redacted.</summary>
    Full,

    /// <summary>
    /// A keyed hash of each value, so that runs can be compared without being read. Needs <see cref="PrivacyOptions.HashKey"/>.
    /// </summary>
    Hashed,

    /// <summary>Nothing. Names, times, tokens, cost and errors are still recorded.</summary>
    None,

    /// <summary>
    /// The content and error texts, redacted, then encrypted before they reach the spool or a sink. Spans get neither. Needs
    /// <see cref="PrivacyOptions.EncryptionKey"/>.
    /// </summary>
    Encrypted,
}
