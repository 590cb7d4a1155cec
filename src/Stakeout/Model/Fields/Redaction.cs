namespace Stakeout.Model.Fields;

/// <summary>What must be done to a field's value before it is recorded.</summary>
internal enum Redaction
{
    /// <summary>Nothing, since it holds no text: a number, time, flag or enum, or an object of those.</summary>
    None,

    /// <summary>An id that Stakeout makes itself. An imported one is checked by its form, then kept whole.</summary>
    OwnId,

    /// <summary>An id of the app's. It passes only the built-in rules, so that queries and erasure find it.</summary>
    AppId,

    /// <summary>A short text that every content mode keeps, or a list or map of those.</summary>
    Label,

    /// <summary>A bounded list of labels without repeats.</summary>
    Tags,

    /// <summary>A bounded map of the app's, in which a key such as <c>password</c> hides its value.</summary>
    NamedValues,

    /// <summary>An error's message or stack: a label with more room.</summary>
    Error,

    /// <summary>The name of a message's speaker: a label that is hashed when content is.</summary>
    Speaker,

    /// <summary>Content that is plain text.</summary>
    Text,

    /// <summary>Content that is JSON.</summary>
    Json,

    /// <summary>Content that is a JSON schema, in which an object under <c>password</c> only describes a value.</summary>
    Schema,

    /// <summary>Content that is a list of messages.</summary>
    Messages,

    /// <summary>Whatever the rows of its own type say.</summary>
    Nested,
}
