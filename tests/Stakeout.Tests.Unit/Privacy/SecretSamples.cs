using System.Text.RegularExpressions;

namespace Stakeout.Tests.Privacy;

/// <summary>
/// Model-written texts, one to a line, with ⏎ for a line break. What stands between « and » must go, and nothing else.
/// {mixed:20} stands for 20 random letters and digits.
/// </summary>
internal static partial class SecretSamples
{
    private const string Lower = "abcdefghijklmnopqrstuvwxyz";
    private const string Letters = Lower + "ABCDEFGHIJKLMNOPQRSTUVWXYZ";

    private static readonly Dictionary<string, string> Alphabets = new()
    {
        ["hex"] = "0123456789abcdef",
        ["lower"] = Lower,
        ["letters"] = Letters,
        ["mixed"] = Letters + "0123456789",
        ["base64"] = Letters + "0123456789+/",
    };

    public static string[] WithSecrets { get; } =
        """
            export COHERE_KEY=«{mixed:40}»
            PINECONE_KEY=«3f2b8c1e-7a4d-4e9b-b6f0-1c2d3e4f5a6b»
            API_KEY_MISTRAL=«{mixed:32}»
            DB_PASS='«two words»'
            MYSQL_ROOT_PASSWORD=«mysecretpassword»
            DB_PASSWORD=«a;b'c{mixed:6}»
            docker run -e REDIS_PASSWORD=«{mixed:12}» redis
            ENV API_TOKEN «{mixed:30}»
            PASSWORD=${DB_PASSWORD:-«{mixed:12}»}
            $env:SEARCH_API_KEY = "«{mixed:30}»"
            setx OPENAI_API_KEY "«{mixed:30}»"
            dotnet user-secrets set "Smtp:Password" "«{mixed:12}»"
            db:⏎  password: «postgres»⏎  port: 5432
            password: «correct horse battery staple»
            client_secret: >-⏎  «{mixed:40}»
            spring.datasource.password=«{mixed:12}»
            [mail]⏎password = «{lower:12}»
            {"user":"ann","password":"«open sesame»"} was sent
            got {\"apiKey\":\"«{mixed:30}»\",\"n\":1} back
            {'name': 'API_TOKEN', 'value': '«{mixed:30}»'}
            <ApiKey>«{mixed:30}»</ApiKey>
            <wsse:Password Type="PasswordText">«{mixed:10}»</wsse:Password>
            <property name="password" value="«{mixed:10}»"/>
            <key>API_KEY</key>⏎<string>«{mixed:30}»</string>
            <entry key="db.password">«{mixed:10}»</entry>
            **Password:** «{mixed:12}»
            - **API key**: `«{mixed:30}»`
            | password | «{mixed:12}» |
            Here is my API key:⏎```⏎«{mixed:40}»⏎```
            tool login --token «{mixed:30}» --verbose
            tool --api-key=«{mixed:30}» run
            mysql -u root -p«{mixed:12}» shop
            curl -s -u admin:«{mixed:12}» https://a.example
            sshpass -p '«{mixed:12}»' ssh a.example
            docker login -u ann -p «{mixed:20}» registry.example
            redis-cli -h a.example -a «{mixed:20}» ping
            machine a.example login ann password «{mixed:12}»
            CREATE USER app WITH PASSWORD '«letmein»';
            ALTER USER 'app'@'%' IDENTIFIED BY '«{mixed:12}»';
            SELECT * FROM users WHERE password = '«hunter2»' AND id = 3
            Host=db;Password=«two words»;Port=1
            Host=db;Password=«two words»
            Pwd=«{a;{mixed:8}}»;
            DB_PASSWORD=«my.pass.word»
            Password=«Pa55.word»;
            Driver=x;Pwd=«{a;b}»;Db=y
            redis://:«p@ss:1»@db
            https://«{mixed:32}»@git.example/a.git
            app:«{mixed:12}»@tcp(db:3306)/shop
            https://a.example/run?code=«{mixed:40}»&name=x
            https://a.example/v1?access_token=«{mixed:30}»#top
            grant_type=password&username=ann&password=«{mixed:12}»&scope=all
            https://chat.example/api/webhooks/123456789012/«{mixed:60}»
            Authorization: Basic «{base64:24}»
            -H "Authorization: Token «{hex:40}»"
            Cookie: sid=«{mixed:20}»; theme=dark; x=«{hex:16}»⏎next
            Set-Cookie: id=«{mixed:20}»; HttpOnly; Path=/account/settings; Secure
            headers.Add("x-api-key", "«{mixed:30}»");
            define('DB_PASSWORD', '«{mixed:12}»');
            'password' => '«{mixed:12}»',
            public string Password { get; set; } = "«{mixed:12}»";
            const API_KEY: &str = "«{mixed:30}»";
            var password string = "«{mixed:12}»"
            #define WIFI_PASSWORD "«{mixed:12}»"
            source.setPassword("«{mixed:12}»");
            key = os.getenv("API_KEY", "«{mixed:30}»")
            const secret = process.env.JWT_SECRET || "«{mixed:30}»";
            new NetworkCredential("ann", "«{mixed:12}»")
            requests.get(url, auth=("ann", "«{mixed:12}»"))
            connect(host="db", password="«letmein»")
            The password for the staging box is «Summer2024!» and it works
            my password is «{lower:14}».
            I changed the password to «hunter2», sorry
            the app password is «qxzv wkjh bnmq zxcv»
            I set the admin password to "«{mixed:11}»" and now I can't log in.
            Incorrect API key provided: «{mixed:40}». Check it.
            A temporary password is generated for root@localhost: «{mixed:12}»
            variable "db_password" {⏎  default = "«{mixed:16}»"⏎}
            got {"Name":"/db/password","Type":"SecureString","Value":"«{mixed:18}»"}
            got {"Authorization":["Basic «{base64:32}»"]}
            Config: {"password":{"value":"«{mixed:12}»"}}
            password:⏎  value: «{mixed:12}»
            Das Passwort ist «{mixed:12}»
            我的密码是«{mixed:12}»，请登录
            -----BEGIN EC PRIVATE KEY-----⏎«{base64:64}⏎{base64:64}⏎{base64:8}»⏎-----END EC PRIVATE KEY----- is it valid?
            -----BEGIN OPENSSH PRIVATE KEY-----⏎«{base64:70}»⏎⏎and then it was cut
            name,url,username,password⏎Payroll,"https://a.example/?a,b",ann,«{mixed:14}»⏎Mail,x,bob,"«sunshine»"
            | Stage | User | Password |⏎|---|---|---|⏎| UAT | ann | `«{mixed:12}»` |⏎⏎a | b | c | d | e
             id | api_key⏎----+--------⏎  1 | «{hex:32}»⏎(1 row)
            NAME    TOKEN     AGE⏎ci bot  «{mixed:24}»  3d
            INSERT INTO users (name, password, role) VALUES ('a, b', '«it''s me»', 'x'), (f(1, 2), '«{mixed:12}»', 'y');
            insert into t ("id", "password")⏎values (1, crypt('«{mixed:12}»', gen_salt('bf')))
            <add value="«{mixed:12}»" key="DbPassword" />
            got {"value":"«{mixed:20}»","name":"API_KEY"}
            UPDATE users SET password = '«it''s me»' WHERE id = 1
            PASSWORD=«two words»;
            password=«[abc]def»
            CREATE USER app IDENTIFIED BY «{letters:14}» DEFAULT TABLESPACE users;
            Content-Disposition: form-data; name="password"⏎⏎«{mixed:12}»⏎--boundary--
            ### Webhook signing secret⏎⏎```⏎«{hex:64}»⏎```
            Here's our API key for the shipping service:⏎«{hex:40}»⏎Thanks
            Staging creds: qa@a.example / «{mixed:12}»
            user demo, pw «{mixed:12}»
            var jwtKey = []byte("«{mixed:32}»")
            await page.getByLabel('Password').fill('«{mixed:12}»');
            Here's my API key so you can look up the account: «{hex:32}»
            is this token still valid? «{mixed:40}»
            Nina: what's the Canva password?⏎Leo: it's «7q{mixed:10}»
            use «7q{mixed:10}» as the password for the folder
            conf.set("fs.azure.account.key.lake.example", "«7{base64:80}»")
            jwt.sign({ sub: user.id }, '«{mixed:32}»', options)
            new mysqli("db", "shop", "«{mixed:12}»", "shop")
            <b>Password:</b> «{mixed:12}»</p>
            <string name="maps_api_key" translatable="false">«{mixed:36}»</string>
            dw.example:5432:warehouse:analyst:«{mixed:14}»
            DriverManager.getConnection(url, "app", "«{mixed:12}»");
            Ihr Kennwort für den Server lautet «{mixed:12}». Danke
            try «npm_{mixed:36}», or «dop_v1_{hex:64}»
            try «{base64:76}+ASt{base64:6}==» instead
            try «{mixed:3}8Q~{mixed:34}» instead
            try «sk-ant-api03-{mixed:60}» instead
            """.Split('\n');

    public static string[] Harmless { get; } =
        """
            A key file starts with -----BEGIN PRIVATE KEY----- and ends with -----END PRIVATE KEY-----, always.
            self.password = password
            password = request.form["password"]
            password = getpass("Password: ")
            print("Password: ", password, "ok")
            url = "a?password=" + password + "&b"
            connect(password=db_password)
            token = await GetTokenAsync(ct);
            password: Optional[str] = None
            def login(user: str, password: str) -> Token:
            { username, password: hashed, token: t }
            if (password == null || token != expected) return;
            password_hash = bcrypt.hash(password)
            api_key = os.environ["OPENAI_API_KEY"]
            const string KeyVariable = "OPENAI_API_KEY";
            fields = ["password", "email"]
            fetch(url, { credentials: "include" })
            API_KEY=$API_KEY TOKEN=${TOKEN} PASSWORD=%PASSWORD%
            OPENAI_API_KEY=your-api-key-here
            OPENAI_API_KEY=sk-...
            password: <your password>
            password: ********
            password: "{{ vault_password }}"
            POSTGRES_PASSWORD_FILE=/run/secrets/db
            password:⏎  valueFrom:⏎    secretKeyRef:⏎      name: db⏎      key: password
            postgres://app:${DB_PASSWORD}@db/app
            http://host:8080/a@b
            Authorization: Bearer $TOKEN
            Authorization: Bearer <token>
            Authorization: Bearer YOUR_API_KEY
            WHERE password = @password AND token = :token AND secret = ?
            password VARCHAR(255) NOT NULL,
            <input type="password" name="password" placeholder="Password">
            docker login --password-stdin -u ann
            mysql -u root -p shop
            The password is incorrect.
            Your password is too short: use 12 characters.
            The password is SHA256-hashed and the token is base64-encoded.
            Password: must be at least 8 characters
            The secret: patience.
            The bearer of bad news. A token: the smallest unit.
            The key is consistency.
            "password": "Password must not be empty",
            "password": "Password",
            max_tokens=100 page_token={mixed:30}
            idempotency_key={hex:32} public_key={base64:44}
            key: uploads/{hex:32}.png
            key=550e8400-e29b-41d4-a716-446655440000
            "signature": "{base64:80}"
            api_key_id: {mixed:20}
            token: 0x{hex:40}
            PWD=/home/app
            connect(token=creds.value, password=cfg.db_password⏎)
            arn:aws:secretsmanager:eu-west-1:123456789012:secret:prod/db-Ab12Cd
            see https://a.example/sk-apac-officehours and _lib.sk_X509_EXTENSION_new_null()
            if (token is A2AContinuationToken next) secret = pair[:32]
            Use the --username and --password options instead.
            | Provider | API key | Password |⏎|---|---|---|⏎| Ollama | Not needed | Supported |⏎| OpenAI | `OPENAI_API_KEY` | - |
            login(user, password,⏎      other, thing1,⏎)
            INSERT INTO users (name, password) VALUES ($1, $2), (:name, '<password>');
            export const RESET_PASSWORD = 'auth/RESET_PASSWORD';
            type Session = { secret: Uint8Array; }
            'password' => 'required|string|min:8',
            password: {{ .Values.password | b64enc }}
            got {"showPassword":"Show","generate-password":"^1.7.1"}
            token = (⏎    acquire_token(⏎        client_id=os.environ["APP2_ID"],⏎    )
            var key = Environment.GetEnvironmentVariable("MEM0_API_KEY"); password = password.encode("latin1")
            My password does not work, and my order number is 7q{mixed:10}.
            The token expired. The request id was 7q{mixed:30}
            I reset the password after the bug that was in commit {hex:40}
            The page token I got is 7q{mixed:30}
            secret "ingress-tls-2026" not found, existingSecret: redis-auth
            dialect://username:password@host/database
            api_key = vault.read("services/billing")
            STATE_KEY = "subgraphs_state"
            """.Split('\n');

    /// <summary>The text of a sample, and what redaction must make of it.</summary>
    public static (string Text, string Redacted) Fill(string sample, Random random)
    {
        var filled = Blank()
            .Replace(sample.Replace("⏎", "\n"), blank =>
                random.GetString(Alphabets[blank.Groups[1].Value], int.Parse(blank.Groups[2].Value, provider: null))
            );
        var pieces = filled.Split('«', '»');
        return (string.Concat(pieces), string.Concat(pieces.Select((piece, index) => index % 2 == 0 ? piece : "[REDACTED]")));
    }

    [GeneratedRegex(@"\{(hex|lower|letters|mixed|base64):([0-9]+)\}")]
    private static partial Regex Blank();
}
