namespace Stakeout.Privacy.Credentials;

/// <summary>What joins a name to its value, which says how sure it is that the value is the name's, and is data.</summary>
internal enum LinkKind
{
    /// <summary><c>NAME=value</c> in an environment, a URL or a connection string; or an argument in code.</summary>
    Tight,

    /// <summary><c>name: value</c> or <c>name = value</c>, in settings, code or prose.</summary>
    Spaced,

    /// <summary>An XML element, a flag or a pair of name and value, whose value is always data.</summary>
    Data,

    /// <summary>A call, a comparison or a list, whose next string may or may not be the name's value.</summary>
    Beside,

    /// <summary><c>the password is value</c>.</summary>
    Sentence,

    /// <summary>Nothing but white space, or a table's bar.</summary>
    Gap,

    /// <summary>The rest of a heading or a sentence, after which a word stands on a line of its own.</summary>
    Announcement,
}
