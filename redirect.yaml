# yaml-language-server: $schema=config.schema.json
# An example rebrand: cows.example becomes www.bulls.example.
# Edit this file, see its answers with `npm start`, and deploy it with `npx cdk deploy`.
target: www.bulls.example
domainNames:
  - cows.example
  - bulls.example
includeWww: true

# Put in your own zones, or delete this list to have them looked up in your account.
hostedZones:
  - { zoneName: cows.example, hostedZoneId: Z0000000COWS }
  - { zoneName: bulls.example, hostedZoneId: Z000000BULLS }

rules:
  - { source: /about, target: /company }
  - { source: /blog/*, target: /news/:splat }
  - { source: /item?id=:id, target: /items/:id }
  - { source: /forum/*, status: 410 }
  - { source: /robots.txt, body: "User-agent: *\nDisallow:\n" }

# ruleFiles:
#   - path: _redirects
